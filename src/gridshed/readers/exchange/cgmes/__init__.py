"""CGMES 2.4.15 and 3: a model whose profiles lie together in a zip file or a folder."""
