"""Our own reading of the Modelica text, against which rumoca's answer is checked.

It knows declarations, names and modifiers. It evaluates nothing, and takes an array of components
as one component.
"""
