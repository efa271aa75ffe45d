---
# Fetches each node's present mixer levels into mixers/NAME.ini beside the inventory.
# From then on, site.yml gives them to that node, or to the Pi that replaces it.
- name: Save the mixer levels with the inventory
  hosts: shoal_nodes
  become: true
  gather_facts: false
  vars:
    ansible_remote_tmp: /tmp
  tasks:
    - name: Fetch them
      ansible.builtin.import_role:
        name: shoal
        tasks_from: save_mixer
