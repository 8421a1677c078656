site_name: gbass
site_description: Generalized Bayesian MARS for Python
use_directory_urls: false # so that site/index.html works without a server

theme:
  name: material
  font: false
  features: [content.code.copy, navigation.footer, navigation.sections]
extra_css: [style.css]

nav:
  - Home: index.md
  - Start:
      - install.md
      - coming-from-r.md
      - upgrading.md
  - Vignettes:
      - Getting started: vignettes/1_getting_started.md
      - Outliers: vignettes/2_outliers.md
      - Skewed noise: vignettes/3_skewed_noise.md
      - A stochastic simulator: vignettes/4_stochastic_simulator.md
      - A real table: vignettes/5_real_table.md
      - A deterministic simulator: vignettes/6_deterministic_simulator.md
      - Curves: vignettes/7_curves.md
      - Calibration: vignettes/8_calibration.md
      - Yes/no, counts and percentages: vignettes/9_counts_and_limits.md
      - The next runs: vignettes/10_next_runs.md
  - Fit:
      - emulation.md
      - likelihoods.md
      - responses.md
      - inputs.md
      - directions.md
      - curves.md
      - settings.md
      - safeguards.md
      - fits.md
  - Check:
      - checks.md
      - validation.md
  - Predict:
      - prediction.md
  - Explain:
      - effects.md
      - sensitivity.md
  - Calibrate:
      - calibration.md
  - Choose runs:
      - design.md
  - Reference:
      - api.md
      - ecosystem.md
      - parallel.md
      - file-format.md
      - model.md
  - Evidence:
      - performance.md
      - paper.md
      - proofs.md
  - Development:
      - architecture.md

hooks: [docs/render_vignettes.py]
watch: [vignettes]
exclude_docs: |
  *.py
  __pycache__/

validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn

markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - toc:
      permalink: true
      toc_depth: 3

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            docstring_style: numpy
            docstring_section_style: list
            filters: ["!^_"]
            heading_level: 3
            members_order: source
            separate_signature: true
            show_root_heading: true
            show_source: false
