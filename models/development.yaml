# Barbosa, Ferreira, Kling, Lopes, Protti and Schmitz,
# "On Simulating Nondeterministic Stochastic Activity Networks", section 5.1, Tables 2 to 4.
format: 1
name: Development process
description: The paper's first case, a software contract that may fall through
unit: days
network:
  - {activity: a1, label: requirement analysis, duration: "triangular(2, 4, 5)"}
  - {activity: a2, label: contract negotiation, duration: "triangular(1, 2.5, 3.5)"}
  - loop: l1
    label: negotiation finished?
    repeat: [0.5, 0.2, 0]
    body: {activity: a3, label: renegotiation, duration: "triangular(1, 1.5, 2)"}
  - {activity: a4, label: contract conclusion, duration: "triangular(0.5, 1, 1.5)"}
  - {activity: a5, label: contract presentation, duration: "triangular(0.5, 1, 1.5)"}
  - decision: d1
    label: contract accepted?
    branches:
      - label: yes
        p: 0.55
        do:
          - {activity: a7, label: system analysis, duration: "triangular(4, 8, 12)"}
          - loop: l2
            label: use cases approved?
            repeat: [0.9, 0.5, 0]
            body: {activity: a8, label: system analysis refinement, duration: "triangular(0.5, 2, 3)"}
          - {activity: a9, label: system analysis conclusion, duration: "triangular(0.5, 1, 1.5)"}
          - {activity: a10, label: division into modules, duration: "triangular(0.5, 1, 1.5)"}
          - parallel:
              - name: module 1
                sequence:
                  - {activity: a11, label: 1st module implementation, duration: "triangular(4, 6, 12)"}
                  - loop: l3
                    label: 1st module passed?
                    repeat: [0.8, 0.5, 0]
                    body: {activity: a12, label: 1st module refinement, duration: "triangular(1, 2, 3)"}
                  - {activity: a13, label: 1st module conclusion, duration: "triangular(0.5, 1, 1.5)"}
              - name: module 2
                sequence:
                  - {activity: a14, label: 2nd module implementation, duration: "triangular(4, 6, 12)"}
                  - loop: l4
                    label: 2nd module passed?
                    repeat: [0.8, 0.5, 0]
                    body: {activity: a15, label: 2nd module refinement, duration: "triangular(1, 2, 3)"}
                  - {activity: a16, label: 2nd module conclusion, duration: "triangular(0.5, 1, 1.5)"}
              - name: module 3
                sequence:
                  - {activity: a17, label: 3rd module implementation, duration: "triangular(4, 6, 12)"}
                  - loop: l5
                    label: 3rd module passed?
                    repeat: [0.8, 0.5, 0]
                    body: {activity: a18, label: 3rd module refinement, duration: "triangular(1, 2, 3)"}
                  - {activity: a19, label: 3rd module conclusion, duration: "triangular(0.5, 1, 1.5)"}
          - {activity: a20, label: module integration, duration: "triangular(0.5, 1.5, 3)"}
          - {activity: a21, label: integration test, duration: "triangular(1, 3.5, 4)"}
          - loop: l6
            label: integration passed?
            repeat: [0.4, 0.2, 0]
            body: {activity: a22, label: error fixing, duration: "triangular(0.5, 1, 1.5)"}
          - {activity: a23, label: product deployment, duration: "triangular(0.5, 1, 1.5)"}
          - {activity: a24, label: client test, duration: "triangular(2, 4, 6)"}
          - loop: l7
            label: client test passed?
            repeat: [0.8, 0.5, 0]
            body: {activity: a25, label: error fixing, duration: "triangular(0.5, 1, 1.5)"}
          - {activity: a26, label: production dispatch, duration: "triangular(0.5, 1, 1.5)"}
      - label: no
        p: 0.45
        do: {activity: a6, label: project abandonment, duration: "triangular(0.5, 1, 1.5)"}
  - {activity: a27, label: project documentation, duration: "triangular(0.5, 1, 1.5)"}
