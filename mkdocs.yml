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
  - Install: install.md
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
  - Guide:
      - likelihoods.md
      - responses.md
      - inputs.md
      - directions.md
      - settings.md
      - fits.md
      - checks.md
      - validation.md
      - safeguards.md
      - prediction.md
      - effects.md
      - sensitivity.md
      - curves.md
      - design.md
      - calibration.md
      - ecosystem.md
      - parallel.md
      - coming-from-r.md
  - Reference:
      - api.md
      - model.md
      - file-format.md
  - Evidence:
      - performance.md
      - emulation.md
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
