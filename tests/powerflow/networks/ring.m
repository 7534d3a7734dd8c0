function mpc = ring
%RING  A constructed network of four buses, with a tap and a phase shift.
mpc.version = '2';
mpc.baseMVA = 50;
%   bus type Pd  Qd  Gs  Bs  area Vm  Va  baseKV zone Vmax Vmin
mpc.bus = [
    10  3    0   0   0   0   1    1   5   66     1    1.1  0.9;
    20  2    8   2   0   0   1    1   0   66     1    1.1  0.9;
    30  1    25  9   1   4   1    1   0   66     1    1.1  0.9;
    40  1    6   2   0   0   1    1   0   20     1    1.1  0.9;
];
%   bus Pg  Qg  Qmax Qmin Vg    mBase status Pmax Pmin
mpc.gen = [
    10  0   0   99   -99  1.03  50    1      99   0;
    20  12  0   99   -99  1.01  50    1      99   0;
    40  2   1   99   -99  1     50    1      99   0;
    30  9   0   99   -99  1     50    0      99   0;
];
%   from to r     x     b     rateA rateB rateC ratio angle status
mpc.branch = [
    10   20 0.02  0.07  0.03  0     0     0     0     0     1;
    20   30 0.03  0.09  0.02  0     0     0     0     0     1;
    10   30 0.01  0.12  0     0     0     0     0.98  3     1;
    30   40 0.005 0.2   0.01  0     0     0     1.02  0     1;
];
mpc.bus_name = {'Río'; 'the 50% [tap]'; 'c'; 'd'};
