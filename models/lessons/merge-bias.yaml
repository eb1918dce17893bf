name: Four teams side by side
unit: days
network:
  parallel:
    - {activity: team 1, duration: "uniform(5, 15)"}
    - {activity: team 2, duration: "uniform(5, 15)"}
    - {activity: team 3, duration: "uniform(5, 15)"}
    - {activity: team 4, duration: "uniform(5, 15)"}
