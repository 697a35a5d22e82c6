@NFA-explicit
%Initial q0
%Final q0
q0 a q0
