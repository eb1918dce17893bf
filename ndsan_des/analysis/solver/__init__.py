"""The distribution of completion time without sampling."""
