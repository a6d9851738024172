function mpc = case5_ac
%CASE5_AC  The meshed 5-bus AC grid (ACG).
%   The test system of Sampath, Hotz, Gooi and Utschick, "Unit Commitment with AC Power Flow
%   Constraints for a Hybrid Transmission Grid", PSCC 2018, with its units and its day of demand.
%
%   From the paper: output ranges, costs, ramps, minimum up and down times, and ratings that limit
%   current (in MVA at 1 p.u.).
%   From the PJM 5-bus system, as in MATPOWER's case5: impedances, loads, the voltage band, reactive
%   limits (the two units at bus 1 are merged) and the ratings of lines 1-2 and 4-5.
%   The reference bus is bus 3, as in hynet's tutorial.
%
%   FITTED to the paper's results for the hybrid grid, because the paper does not give them:
%     - the load shape (the RTS-96 winter weekday)
%     - the 455 MVA rating of line 1-5
%   The paper's results for this meshed grid took no part in the fit.

mpc.version = '2';
mpc.baseMVA = 100;

%	BUS_I	TYPE	PD	QD	GS	BS	AREA	VM	VA	BASE_KV	ZONE	VMAX	VMIN
mpc.bus = [
	1	2	0	0	0	0	1	1	0	230	1	1.1	0.9;
	2	1	300	98.61	0	0	1	1	0	230	1	1.1	0.9;
	3	3	300	98.61	0	0	1	1	0	230	1	1.1	0.9;
	4	1	400	131.47	0	0	1	1	0	230	1	1.1	0.9;
	5	2	0	0	0	0	1	1	0	230	1	1.1	0.9;
];

%	BUS	PG	QG	QMAX	QMIN	VG	MBASE	STATUS	PMAX	PMIN
mpc.gen = [
	1	0	0	157.5	-157.5	1	100	1	210	20;
	3	0	0	390	-390	1	100	1	520	1;
	5	0	0	450	-450	1	100	1	600	40;
];

%	F_BUS	T_BUS	R	X	B	RATE_A	RATE_B	RATE_C	TAP	SHIFT	STATUS	ANGMIN	ANGMAX
mpc.branch = [
	1	2	0.00281	0.0281	0.00712	400	400	400	0	0	1	-360	360;
	1	4	0.00304	0.0304	0.00658	0	0	0	0	0	1	-360	360;
	1	5	0.00064	0.0064	0.03126	455	455	455	0	0	1	-360	360;
	2	3	0.00108	0.0108	0.01852	0	0	0	0	0	1	-360	360;
	3	4	0.00297	0.0297	0.00674	0	0	0	0	0	1	-360	360;
	4	5	0.00297	0.0297	0.00674	240	240	240	0	0	1	-360	360;
];

%	MODEL	START	STOP	NCOST	$/MWh	$/h
mpc.gencost = [
	2	100	10	2	14	0;
	2	100	10	2	30	0;
	2	100	10	2	10	0;
];

%% Fields that pyucopf reads and MATPOWER passes over
mpc.flow_limit = 'I';

mpc.units.colnames = {'gen', 'CommitKey', 'MinUp', 'MinDown', 'RampUp', 'RampDown'};
mpc.units.data = [
	1	1	6	3	105	105;
	2	1	1	1	260	260;
	3	1	10	6	300	300;
];

mpc.profile.colnames = {'hour', 'load'};
mpc.profile.data = [
	1	0.67;
	2	0.63;
	3	0.6;
	4	0.59;
	5	0.59;
	6	0.6;
	7	0.74;
	8	0.86;
	9	0.95;
	10	0.96;
	11	0.96;
	12	0.95;
	13	0.95;
	14	0.95;
	15	0.93;
	16	0.94;
	17	0.99;
	18	1;
	19	1;
	20	0.96;
	21	0.91;
	22	0.83;
	23	0.73;
	24	0.63;
];
