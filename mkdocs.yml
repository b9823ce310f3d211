site_name: sktime-lm
site_description: Long-memory forecasters for sktime, with bootstrap prediction intervals
strict: true
exclude_docs: |
  *.py
  __pycache__/

nav:
  - Home: index.md
  - Guide:
      - Choosing: choosing.md
      - AutoARFIMA: auto.md
      - Seasons and bounds: seasons.md
      - Volatility and risk: volatility.md
      - Data: data.md
      - Backtests and risk: backtests.md
      - With sktime: sktime.md
      - Crashes, spikes and bad values: robustness.md
      - Many series: many-series.md
      - Coming from arch and R: migrating.md
      - Writing a strategy: strategies.md
  - Methods:
      - Models: models.md
      - Estimation: estimation.md
      - Citations: citations.md
  - Measured:
      - Coverage: coverage.md
      - Speed: speed.md
      - Comparison: comparison.md
  - Limits: limits.md
  - Architecture and contributing: contributing.md
  - API reference: api.md

theme:
  name: material
  font: false
  features: [content.code.copy, navigation.sections]

validation:
  anchors: warn
  omitted_files: warn

markdown_extensions:
  - admonition
  - pymdownx.arithmatex:
      generic: true
  - pymdownx.highlight:
      pygments_lang_class: true
  - pymdownx.snippets:
      base_path: !relative $config_dir
      check_paths: true
  - pymdownx.superfences
  - toc:
      permalink: true
      toc_depth: 3

extra_javascript:
  - https://unpkg.com/mathjax@3/es5/tex-mml-chtml.js

extra_css: [style.css]

hooks: [docs/_examples.py]

plugins:
  - search
  - markdown-exec:
      languages: [python]
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            docstring_style: numpy
            docstring_section_style: list
            docstring_options:
              warnings: false  # subclasses document parameters that they inherit
            extensions: [docs/_roles.py]
            filters: ["!^_", "!^get_test_params$"]
            merge_init_into_class: true
            separate_signature: true
            show_bases: false
            show_root_heading: true
            show_source: false
