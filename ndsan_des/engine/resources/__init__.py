"""Who gets limited resources, and when: the online policies and the planned one."""
