"""The local web app. Its scripts ask ``workbench.py`` for everything, through ``guard.py``."""
