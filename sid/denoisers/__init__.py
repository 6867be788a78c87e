"""The paper's Equation 2 and its approximations, behind one interface."""
