---
# docs/installers/fleet.md describes these. Relative paths are taken from the inventory's folder.

shoal_show: ""
shoal_ensemble: shoal
shoal_key_file: ensemble.key
shoal_packages: "{{ role_path }}/../../../../build-packages"
shoal_files: []

shoal_name: "{{ inventory_hostname }}"
shoal_position: ""
shoal_room: ""
shoal_agent: ""
shoal_patch: ""
shoal_score: ""
shoal_settings: {}
shoal_own_settings: {}
shoal_mixers: mixers
shoal_playing: true

shoal_coordinator_settings: {}
shoal_alert_command: ""
shoal_password_file: ""

shoal_timezone: ""
shoal_governor: performance
# A Pi's watchdog counts to 15 s at most.
shoal_watchdog_seconds: 14
shoal_journal_size: 32M
shoal_read_only: false
