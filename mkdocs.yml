# The manual as a site: `make docs` builds it into site/. It is opened as a file, with no network.
site_name: steamfleet
strict: true
use_directory_urls: false

nav:
  - Home: index.md
  - Tutorials:
      - The paper's case: tutorials/paper.md
      - From a log to a verdict: tutorials/audit.md
      - Your own boiler and controller: tutorials/own-boiler.md
      - Whether to buy an electric boiler: tutorials/electrify.md
  - Guides:
      - Your own plant: guides/your-plant.md
      - Auditing a plant: guides/audit.md
      - Comparing strategies: guides/comparing.md
      - A common header: guides/header.md
      - An electric boiler: guides/electric-boiler.md
      - Buying an electric boiler: guides/electrify.md
      - Models in Modelica: guides/modelica.md
      - Vendors' FMUs: guides/fmus.md
      - Your own controller: guides/your-controller.md
      - Scripts and notebooks: guides/python.md
      - Sweeps: guides/sweeps.md
      - A live plant: guides/live.md
      - Commissioning: guides/commissioning.md
  - Reference:
      - Commands: reference/commands.md
      - Scenarios: reference/scenarios.md
      - Settings of the strategies: reference/settings.md
      - Data files: reference/data.md
      - Prices: reference/prices.md
      - Boilers from FMUs: reference/fmu-boilers.md
      - The Modelica library: reference/library.md
      - Results: reference/results.md
      - More on comparison.json: reference/comparison.md
      - What an audit writes: reference/audit.md
      - What electrify takes and writes: reference/electrify.md
      - The link file: reference/link-file.md
      - Live alarms and log: reference/live.md
      - Python API: reference/api.md
  - Method:
      - The method: method/method.md
      - Strategies: method/strategies.md
      - The sequencer: method/lead-lag.md
      - How the audit works: method/audit.md
      - How live control works: method/live.md
      - The header: method/header-model.md
      - Architecture: method/architecture.md
      - Performance: method/performance.md
  - Evidence: evidence.md
  - Glossary: glossary.md

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

exclude_docs: |
  *.py
  __pycache__/

hooks:
  - docs/theme/commonmark.py

theme:
  name: material
  font: false # web fonts would come from another host
  icon:
    logo: material/water-boiler
  palette:
    primary: blue grey
    accent: deep orange
  features:
    - content.code.copy
    - navigation.footer
    - navigation.tabs
    - search.highlight
extra_css:
  - theme/site.css
extra:
  generator: false
  # Unless this list names an iframe-worker, the offline plugin takes one from another host.
  polyfills:
    - theme/iframe-worker.js

markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - sane_lists
  - tables
  - toc:
      permalink: true
      toc_depth: 3
      # The same anchors as in the repository.
      slugify: !!python/object/apply:pymdownx.slugs.slugify
        kwds:
          case: lower

plugins:
  - offline
  - search:
      separator: '[\s\-,:!=\[\]()"`/]+|\.(?!\d)'
  - mkdocstrings:
      handlers:
        python:
          paths: [controllers]
          options:
            docstring_style: google
            docstring_section_style: list
            docstring_options:
              returns_multiple_items: false
              returns_named_value: false
            filters: ["!^_"]
            heading_level: 2
            inherited_members: true
            line_length: 90
            merge_init_into_class: true
            separate_signature: true
            show_bases: false
            show_root_toc_entry: false
            show_source: false
