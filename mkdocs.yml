site_name: agi
site_description: Stability, scheduling and sizing of solar pumping plants behind one converter
strict: true
# The built site opens from a folder, with no server and no network.
use_directory_urls: false
theme:
  name: material
  font: false
  features: [content.code.copy, navigation.sections]
extra_css: [style.css]
hooks: [docs/generators/site.py]
exclude_docs: generators/
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn
markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - tables
  - toc:
      permalink: true
      # The same anchors as where a Git host shows the pages.
      slugify: !!python/object/apply:pymdownx.slugs.slugify {kwds: {case: lower}}

nav:
  - Overview: index.md
  - installing.md
  - tutorial.md
  - Using it:
      - using/commands.md
      - using/python.md
      - using/case-files.md
      - using/time-series.md
  - The converter:
      - converter/models.md
      - converter/events.md
      - converter/real-grids.md
      - converter/sweeps.md
      - converter/frequency-domain.md
      - converter/tuning.md
      - converter/grid-tests.md
      - converter/regression.md
      - converter/export.md
  - The water:
      - water/scheduling.md
      - water/water-model.md
      - water/screening.md
      - water/pipe-networks.md
      - water/ride-through.md
      - water/water-hammer.md
      - water/feedback-control.md
  - Further studies:
      - studies/hybrid-year.md
      - studies/economics.md
      - studies/off-grid.md
      - studies/air-vessel.md
      - studies/grid-services.md
      - studies/storage-survey.md
  - Trusting it:
      - validation.md
      - limits.md
      - performance.md
  - Reference:
      - reference/converter-keys.md
      - reference/water-keys.md
      - reference/study-keys.md
      - reference/api/agi.md
      - reference/api/powerflow.md
      - reference/api/smallsignal.md
      - reference/api/timedomain.md
      - reference/api/hydro.md
  - contributing.md
