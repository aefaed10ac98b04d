# PETROMARGIN_DESK=/path/to/desk dagster dev -w workspace.yaml
load_from:
  - python_module:
      module_name: petromargin.pipelines.definitions
      location_name: petromargin
