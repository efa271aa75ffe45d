---
# The silence lasts until fade-in.yml, site.yml or the next boot.
- name: Fade every node out
  hosts: shoal_nodes
  become: true
  gather_facts: false
  vars:
    ansible_remote_tmp: /tmp
  tasks:
    - name: Stop the node, which fades first
      ansible.builtin.systemd:
        name: shoal-node
        state: stopped
