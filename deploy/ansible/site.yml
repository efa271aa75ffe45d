---
- name: Set up the nodes and coordinators
  hosts: shoal_nodes:shoal_coordinators
  become: true
  gather_facts: false
  vars:
    # The home folder cannot be written on a read-only root.
    ansible_remote_tmp: /tmp
  roles:
    - shoal
