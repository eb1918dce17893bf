name: A quick producer and a slow consumer
unit: seconds
buffers: {shelf: 1}
network:
  parallel:
    - loop: producer
      repeat: [1, 1, 1, 1, 0]
      check: [{activity: make, duration: 1}, {put: shelf}]
    - loop: consumer
      repeat: [1, 1, 1, 1, 0]
      check: [{take: shelf}, {activity: use, duration: 3}]
