"""The trusted core: the promise rests on this folder and the vessel's model alone.

`gate` is its face. Read `records`, then `checker`, which uses `keep_outs` and `invariant`.
`points`, `ships` and `disturbance` turn the inputs into a scene. Nothing here imports the search.
"""
