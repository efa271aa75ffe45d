---
- name: Fade the nodes in again
  hosts: shoal_nodes
  become: true
  gather_facts: false
  vars:
    ansible_remote_tmp: /tmp
  tasks:
    - name: Start the node
      ansible.builtin.systemd:
        name: shoal-node
        state: started
      when: shoal_playing | default(true) | bool
