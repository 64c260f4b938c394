"""The search: sample, score, and submit to the gate. Nothing here is trusted.

`manoeuvres` may first put a course and speed in the proposal's place, to steer round something.
`search` then looks for the plan that keeps most of that wish: a lead-in, and one of the `backups`.
`critics/` gives the costs of both, and `refine` lets acados improve on a correction.
"""
