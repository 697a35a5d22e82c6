@NFA-intervals
%Initial q0
%Final q0
q0 [a-f] q0
