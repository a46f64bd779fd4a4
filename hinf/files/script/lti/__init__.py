"""The linear systems of MATLAB's Control System Toolbox, as far as a design call needs them."""
