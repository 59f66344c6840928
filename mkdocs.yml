site_name: mixtest
site_description: Do I need this random effect, or this curve?
theme: readthedocs
nav:
  - index.md
  - which-test.md
  - trial.md
  - lesson.md
  - serial.md
  - counts.md
  - curves.md
  - relatives.md
  - ties.md
  - checks.md
  - formulas.md
  - errors.md
  - tables.md
  - diagnostics.md
  - planning.md
  - from-r.md
  - data.md
  - scans.md
  - The papers:
      - papers/wang_chen.md
      - papers/li.md
      - papers/sun_zhang.md
      - papers/zhang.md
      - papers/tang.md
  - calibration.md
  - performance.md
  - limits.md
  - architecture.md
  - reference.md
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            show_root_heading: true
            show_source: false
            show_bases: false
