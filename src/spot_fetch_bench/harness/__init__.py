"""In-process rigs, and the running of whole campaigns."""
