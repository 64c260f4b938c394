# Four different boats start on a circle, and each sails for the far side, blind but for its filter.
#   marine-psf evaluate --scenario examples/swap.yaml --episodes 1
#   marine-psf sim --scenario examples/swap.yaml
format: 1
description: Four own vessels swap places.
period: 0.5      # s
time_limit: 600  # s
goal: {radius: 3}

own_vessels:
  - {name: otter, profile: otter, route: {waypoints: [[-50, 0], [50, 0]]}}
  - {name: wamv, profile: wamv, route: {waypoints: [[50, 0], [-50, 0]]}}
  - {name: blue, profile: blueboat, route: {waypoints: [[0, -50], [0, 50]]}}
  - name: guided
    profile: blueboat_autopilot
    route: {waypoints: [[0, 50], [0, -50]]}
    sensors: {ships: false}  # it has only its lidar
