# Barbosa, Ferreira, Kling, Lopes, Protti and Schmitz,
# "On Simulating Nondeterministic Stochastic Activity Networks", section 5.2, Tables 5 to 7.
format: 1
name: Paper review
description: The paper's second case, with its spreads read as variances, as its table says
unit: days
network:
  - activity: a1
    label: authors submit paper
    duration: normal(1, variance=0.1, sigmas=3)
  - activity: a2
    label: editor sends paper to referees 1 and 2
    duration: normal(1, variance=0.1, sigmas=3)
  - parallel:
      - activity: a3
        label: referee 1 processes the paper
        duration: normal(90, variance=45, sigmas=3)
      - activity: a4
        label: referee 2 processes the paper
        duration: normal(90, variance=45, sigmas=3)
  - activity: a5
    label: editor processes reports
    duration: normal(2, variance=0.2, sigmas=3)
  - loop: l1
    label: no need of modifications?
    repeat: [0.19, 0.02, 0]
    body:
      - activity: a6
        label: editor sends reports to authors
        duration: normal(1, variance=0.1, sigmas=3)
      - activity: a7
        label: authors perform modifications
        duration: normal(14, variance=7, sigmas=3)
      - activity: a8
        label: editor sends revised version to referees 1 and 2
        duration: normal(1, variance=0.1, sigmas=3)
      - parallel:
          - activity: a9
            label: referee 1 processes revised version
            duration: normal(14, variance=7, sigmas=3)
          - activity: a10
            label: referee 2 processes revised version
            duration: normal(14, variance=7, sigmas=3)
      - activity: a11
        label: editor processes new reports
        duration: normal(2, variance=0.2, sigmas=3)
  - activity: a12
    label: editor checks agreement of reports
    duration: normal(1, variance=0.1, sigmas=3)
  - decision: d1
    label: referees agree?
    branches:
      - label: yes
        p: 0.75
        do:
          activity: a13
          label: editor makes final decision based on two reports
          duration: normal(2, variance=0.2, sigmas=3)
      - label: no
        p: 0.25
        do:
          - activity: a14
            label: editor sends paper to referee 3
            duration: normal(1, variance=0.1, sigmas=3)
          - activity: a15
            label: referee 3 processes the paper
            duration: normal(90, variance=45, sigmas=3)
          - activity: a16
            label: editor processes report of referee 3
            duration: normal(2, variance=0.2, sigmas=3)
          - loop: l2
            label: no need of modifications?
            repeat: [0.1, 0.01, 0]
            body:
              - activity: a17
                label: editor sends report of referee 3 to authors
                duration: normal(1, variance=0.1, sigmas=3)
              - activity: a18
                label: authors perform modifications
                duration: normal(14, variance=7, sigmas=3)
              - activity: a19
                label: editor sends revised version to referee 3
                duration: normal(1, variance=0.1, sigmas=3)
              - activity: a20
                label: referee 3 processes revised version
                duration: normal(14, variance=7, sigmas=3)
              - activity: a21
                label: editor processes new report of referee 3
                duration: normal(2, variance=0.2, sigmas=3)
          - activity: a22
            label: editor makes final decision based on three reports
            duration: normal(2, variance=0.2, sigmas=3)
  - activity: a23
    label: editor sends final result to authors
    duration: normal(1, variance=0.1, sigmas=3)
