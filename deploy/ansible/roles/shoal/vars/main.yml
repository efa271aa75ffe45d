---
_is_node: "{{ 'shoal_nodes' in group_names }}"
_is_coordinator: "{{ 'shoal_coordinators' in group_names }}"
_programs: "{{ (['shoal-node'] if _is_node else []) + (['shoal-coordinator'] if _is_coordinator else []) }}"
_stage: /run/shoal-stage
_pending: /run/shoal-pending

# The show or the patch, as the lookup describes it. inventory.yml notes it as _piece.
_piece_path: "{{ shoal_show or (shoal_patch if _is_node else '') }}"
_no_piece: {name: "", text: "", sections: {}, files: []}
_own_suffix: " {{ shoal_name | lower }}"

# A show's own ensemble and key hold for the coordinator too.
_show_network: "{{ _piece.sections.network | default({}) }}"
_ensemble: "{{ _show_network.ensemble | default(shoal_ensemble) }}"
_show_has_key: "{{ _show_network.key_file | default('/') is not abs }}"
_key:
  src: >-
    {{ ([inventory_dir, shoal_show | dirname, _show_network.key_file] if _show_has_key
        else [inventory_dir, shoal_key_file]) | path_join }}
  name: "{{ _show_network.key_file if _show_has_key else shoal_key_file | basename }}"

# What each program reads from /etc/shoal: its config, and files of the controlling machine.
# Those that the inventory lists go there without their folders.
_node_listed: "{{ ([shoal_score] + shoal_files) | select | list if _is_node else [] }}"
_coordinator_listed: "{{ [shoal_alert_command, shoal_password_file] | select | list if _is_coordinator else [] }}"
_listed: "{{ (_node_listed + _coordinator_listed) | unique }}"
_piece_files: "{{ _piece.files | rejectattr('name', 'in', _node_listed | map('basename') | list) | list if _is_node else [] }}"
_files: >-
  {{ [_key] + _piece_files
     + (dict(_listed | zip(_listed | map('basename'))) | dict2items(key_name='src', value_name='name')) }}
_file_names: "{{ _files | map(attribute='name') | list }}"
_folders: "{{ _file_names | map('dirname') | select | unique | list }}"
_configs: "{{ (['shoal.ini'] if _is_node else []) + (['coordinator.ini'] if _is_coordinator else []) }}"
# The same, as PROGRAM=FILE.
_readers: >-
  {{ ((_node_listed | map('basename') | list + _piece_files | map(attribute='name') | list
       + [_key.name, 'shoal.ini'] if _is_node else []) | map('regex_replace', '^', 'node=') | list)
     + ((_coordinator_listed | map('basename') | list + [_key.name, 'coordinator.ini']
         if _is_coordinator else []) | map('regex_replace', '^', 'coordinator=') | list) }}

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
    patch: "{{ _piece.name }}"
  score:
    file: "{{ shoal_score | basename }}"
  network:
    ensemble: "{{ _ensemble }}"
    key_file: "{{ _key.name }}"

_coordinator_basics:
  coordinator:
    ensemble: "{{ _ensemble }}"
    key_file: "{{ _key.name }}"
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
_cards: "{{ [_sections['shoal.ini'].card | default({}), _piece.sections.card | default({}),
             _piece.sections['card' ~ _own_suffix] | default({})] | combine }}"
_helpers: "{{ ['avahi-daemon', 'iw'] + (['zita-ajbridge'] if _is_node and _cards.microphone | default('') else []) }}"
