format: 1
name: Shop refit
description: Trades compete for builders, an electrician and a lift, with inspection and rework
unit: days
resources: {builder: 3, electrician: 1, lift: 1}
network:
  - {activity: strip out, duration: "pert(2, 3, 6)", needs: {builder: 3}}
  - decision: damp found?
    branches:
      - {label: yes, p: 0.2, do: {activity: treat damp, duration: "lognormal(4, 1.5)", needs: {builder: 1}}}
      - {label: no, p: 0.8}
  - acyclic:
      - {activity: shopfront, duration: "pert(3, 5, 9)", needs: {builder: 2, lift: 1}, priority: 3}
      - {activity: partitions, duration: "pert(3, 4, 7)", needs: {builder: 2}, priority: 1}
      - {activity: counter delivery, duration: "lognormal(14, 4)"}
      - {activity: ventilation, duration: "pert(2, 3, 5)", needs: {builder: 1, lift: 1}, priority: 2}
      - name: electrics
        after: [partitions]
        sequence:
          - {activity: wiring, duration: "pert(3, 4, 8)", needs: {electrician: 1}, priority: 1}
          - loop: wiring approved?
            check: {activity: inspection, duration: "discrete([1, 2, 3], [0.6, 0.3, 0.1])"}
            repeat: [0.3, 0.1, 0]
            body: {activity: rewire, duration: "pert(0.5, 1, 3)", needs: {electrician: 1}, priority: 1}
      - {activity: signage, duration: "pert(1, 1.5, 3)", needs: {electrician: 1, lift: 1}, priority: 3, after: [shopfront]}
      - {activity: ceiling, duration: "pert(2, 3, 5)", needs: {builder: 2, lift: 1}, priority: 1, after: [electrics, ventilation]}
      - {activity: floor, duration: "pert(2, 3, 4)", needs: {builder: 2}, priority: 2, after: [partitions]}
      - {activity: lighting, duration: "pert(1, 2, 4)", needs: {electrician: 1, lift: 1}, priority: 1, after: [ceiling]}
      - {activity: painting, duration: "pert(2, 3, 5)", needs: {builder: 2}, priority: 1, after: [ceiling]}
      - {activity: fit counter, duration: "pert(1, 2, 3)", needs: {builder: 2, electrician: 1}, priority: 2, after: [counter delivery, floor]}
  - {activity: clean and hand over, duration: 1, needs: {builder: 1}}
