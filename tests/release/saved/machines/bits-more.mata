@NFA-bits
%Initial q0
%Final q1
q0 a1 q1
q1 a2 q1
q1 (a3 & !a2) q1
