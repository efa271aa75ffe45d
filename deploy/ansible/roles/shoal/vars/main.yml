---
_is_node: "{{ 'shoal_nodes' in group_names }}"
_is_coordinator: "{{ 'shoal_coordinators' in group_names }}"
_programs: "{{ (['shoal-node'] if _is_node else []) + (['shoal-coordinator'] if _is_coordinator else []) }}"
_stage: /run/shoal-stage
_pending: /run/shoal-pending

# What each program reads from /etc/shoal: its config, and files of the controlling machine.
_node_files: "{{ ([shoal_patch, shoal_score] + shoal_files) | select | list if _is_node else [] }}"
_coordinator_files: "{{ [shoal_alert_command, shoal_password_file] | select | list if _is_coordinator else [] }}"
_files: "{{ ([shoal_key_file] + _node_files + _coordinator_files) | unique }}"
_configs: "{{ (['shoal.ini'] if _is_node else []) + (['coordinator.ini'] if _is_coordinator else []) }}"
# The same, as PROGRAM=FILE.
_readers: >-
  {{ ((_node_files + [shoal_key_file, 'shoal.ini'] if _is_node else [])
      | map('basename') | map('regex_replace', '^', 'node=') | list)
     + ((_coordinator_files + [shoal_key_file, 'coordinator.ini'] if _is_coordinator else [])
        | map('basename') | map('regex_replace', '^', 'coordinator=') | list) }}

# What save-mixer.yml has fetched from this node. It takes the place of the group's sections.
_mixer_sections: [mixer, microphone_mixer]
_mixer_file: "{{ [inventory_dir, shoal_mixers, inventory_hostname ~ '.ini'] | path_join }}"
_saved_mixer: "{{ query('file', _mixer_file) if _is_node and _mixer_file is exists else [] }}"

# The trip through JSON turns YAML's dates into text, without which Ansible loses the structure.
_sections:
  shoal.ini: >-
    {{ _node_basics | combine(shoal_settings, shoal_own_settings, recursive=true) | to_json | from_json }}
  coordinator.ini: >-
    {{ _coordinator_basics | combine(shoal_coordinator_settings, recursive=true) | to_json | from_json }}

_node_basics:
  node:
    name: "{{ shoal_name }}"
    position: "{{ shoal_position }}"
    room: "{{ shoal_room }}"
    agent: "{{ shoal_agent }}"
    patch: "{{ shoal_patch | basename }}"
  score:
    file: "{{ shoal_score | basename }}"
  network:
    ensemble: "{{ shoal_ensemble }}"
    key_file: "{{ shoal_key_file | basename }}"

_coordinator_basics:
  coordinator:
    ensemble: "{{ shoal_ensemble }}"
    key_file: "{{ shoal_key_file | basename }}"
    password_file: "{{ shoal_password_file | basename }}"
  alerts:
    command: "{{ shoal_alert_command | basename }}"

# What the system must still be able to write on a read-only root, and with which mode.
_folders_in_memory:
  /tmp: "1777"
  /var/tmp: "1777"
  /var/log: "0755"
  /var/lib/NetworkManager: "0700"
  /var/lib/systemd/timesync: "0755"
_swap_settings: /etc/rpi/swap.conf.d/shoal.conf

_root_was_read_only: "{{ not _machine.writable }}"
# A dry run installs nothing, so on a blank machine it has no program to check with.
_can_check: "{{ not ansible_check_mode or _programs is subset(_machine.installed) }}"

_deb_folder: "{{ [inventory_dir, shoal_packages] | path_join | realpath }}"
_helpers: >-
  {{ ['avahi-daemon', 'iw'] + (['zita-ajbridge']
     if _is_node and _sections['shoal.ini'].card.microphone | default('') else []) }}
