---
- name: Read the cards' mixers
  ansible.builtin.command: shoal-node --system-config --show-mixer
  register: _levels
  changed_when: false
  check_mode: false

- name: Keep them beside the inventory
  delegate_to: localhost
  become: false
  block:
    - name: Make their folder
      ansible.builtin.file:
        path: "{{ _mixer_file | dirname }}"
        state: directory
        mode: "0755"

    - name: Write the node's file
      ansible.builtin.copy:
        content: "{{ _levels.stdout }}\n"
        dest: "{{ _mixer_file }}"
        mode: "0644"

- name: Say what is left to do
  ansible.builtin.debug:
    msg: "{{ _mixer_file }} holds the levels. Run site.yml, so that the node keeps to them."
