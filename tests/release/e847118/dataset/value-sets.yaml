Ozone: [1, 2, 3]
