format: 2
unit: days
start: 2027-01-04
status_date: 2027-01-11
calendars:
  office: {week: Mon-Fri, hours: ["08:00-12:00", "13:00-17:00"], holidays: [2027-01-06]}
risks:
  - {risk: bad ground, p: 0.3, factor: "triangular(1.1, 1.2, 1.6)", affects: [dig, "pour*"]}
  - {risk: late permit, p: 0.2, delay: "uniform(5, 15)", affects: [dig]}
network:
  acyclic:
    - {activity: survey, duration: 2, started: 2027-01-04, finished: 2027-01-05}
    - group: groundworks
      after: [survey]
      parts:
        - {activity: dig, duration: 5, not_before: 2027-01-12}
        - {activity: pour, duration: 3, after: [{name: dig, type: SS, lag: 2}]}
    - {activity: cure, duration: 7, calendar: elapsed, after: [pour]}
    - {activity: ready, duration: 0, finish_by: 2027-01-29, after: [groundworks, cure]}
