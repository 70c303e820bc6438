"""Compiles viper kernels to tight Thumb code for the Cortex-M0. `module` is the way in."""
