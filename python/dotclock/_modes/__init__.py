"""Video modes: the forms in which hosts state them, and the search for one that suits a panel."""
