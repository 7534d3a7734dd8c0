function [baseMVAac, baseMVAdc, pol, busdc, convdc, branchdc] = ring_dc
%RING_DC  A constructed bipolar link between buses 10 and 30 of ring.m.
baseMVAac = 50;
baseMVAdc = 50;
pol = 2;
%   busdc busac grid Pdc Vdc  basekVdc Vdcmax Vdcmin Cdc
busdc = [
    10    10    1    0   1.02 80       1.1    0.9    0;
    11    30    1    0   1    80       1.1    0.9    0;
];
% bus dc ac P  Q V rtf   xtf bf   rc    xc   kV Vmax Vmin Imax on LossA LossB Crec Cinv
convdc = [
  10  2  1  0  0 1 0.002 0.1 0.08 0.001 0.15 60 1.1  0.9  1.2  1  0.3   0.7   2    3;
  11  1  1  15 4 1 0.002 0.1 0.08 0.001 0.15 60 1.1  0.9  1.2  1  0.3   0.7   2    3;
];
branchdc = [10 11 0.04 0 0 50 50 50 1];
