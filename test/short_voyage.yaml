# About two hundred steps, with a rock beside the route, a passing ship and weather.
time_limit: 400
route: {waypoints: [[0, 0], [48, 36]]}
obstacles: {circles: [[21, 22, 4]]}
traffic:
  ships: [{waypoints: [[70, 0], [0, -40]], speed: 0.3, length: 4}]
weather: {current: 0.05, force: [0.1, 0.1, 0.01]}
