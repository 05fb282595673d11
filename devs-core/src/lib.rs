//! A fast DEVS simulation kernel with typed ports and exact time.
