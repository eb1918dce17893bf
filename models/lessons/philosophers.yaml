name: The dining philosophers
unit: minutes
resources: {fork 1: 1, fork 2: 1, fork 3: 1}
network:
  parallel:
    - name: Plato
      sequence:
        - {activity: Plato thinks, duration: "uniform(0, 2)"}
        - hold: Plato's hand
          needs: {fork 1: 1}
          do:
            - {activity: Plato reaches, duration: 1}
            - {activity: Plato eats, duration: 2, needs: {fork 2: 1}}
    - name: Kant
      sequence:
        - {activity: Kant thinks, duration: "uniform(0, 2)"}
        - hold: Kant's hand
          needs: {fork 2: 1}
          do:
            - {activity: Kant reaches, duration: 1}
            - {activity: Kant eats, duration: 2, needs: {fork 3: 1}}
    - name: Hume
      sequence:
        - {activity: Hume thinks, duration: "uniform(0, 2)"}
        - hold: Hume's hand
          needs: {fork 3: 1}
          do:
            - {activity: Hume reaches, duration: 1}
            - {activity: Hume eats, duration: 2, needs: {fork 1: 1}}
