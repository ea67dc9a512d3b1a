"""What users give us, checked: `InputError`, and the strict reader of YAML.

The daemon and the drivers both need it, so it lies below the two.
"""
