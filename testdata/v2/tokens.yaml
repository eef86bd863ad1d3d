first-token: {tenant: north}
second-token: {tenant: [north, 007], state: idle}
