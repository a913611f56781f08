using System.Numerics;
using System.Runtime.InteropServices;
using Caustic.Benchmarks.Harness;
using Caustic.Engines.Quantum.Analog;
using Caustic.Solving;

namespace Caustic.Benchmarks.Suites;

/// <summary>
/// The joint state of a Fock-truncated device against QuTiP and NumPy, and the time of whole analog solves.
/// </summary>
internal sealed class AnalogSuite : ISuite
{
    // Every problem has a drift beside its potential, so that no two modes of the ancilla can share their work.
    private static readonly Problem Line = Open("p^2/2 + 0.3*p - x^2/4 + 0.1*x", "x^4/4 + x^2/4 - 0.2*x", [0.375]),
        Plane = Open("norm(p)^2/2 + 0.3*p1 - norm(x)^2/4 + 0.1*x*y", "x^4/4 + y^2/2 + 0.1*x*y", [-0.5, 0.7]),
        Space = Open("norm(p)^2/2 + 0.3*p1 - norm(x)^2/4 + 0.1*x*y", "x^4/4 + y^2/2 + z^2/2", [-0.5, 0.7, 0.2]);

    public string Name => "analog";

    public void Run(Bench bench)
    {
        Race(bench, "analog state, one qumode", Line, bench.Quick ? 16 : 60);
        Race(bench, "analog state, two qumodes", Plane, bench.Quick ? 8 : 24);
        if (bench.Wants("analog solves")) Solves(bench);
        if (bench.Wants("analog flaws")) Flaws(bench);
    }

    /// <summary>
    /// The true error that each flaw leaves at the points of examples/qumode.toml, against the grid engine, and the
    /// shots after which the noise at the dimmer point is 1% of S, with 95% confidence and a bin of 0.1.
    /// </summary>
    private static void Flaws(Bench bench)
    {
        const double Bin = 0.1, Z = 1.96;
        Problem problem =
            Open("p^2/2 - x^2/4 + 0.1*x", "x^4/4 + x^2/4 - 0.2*x",
                [0]) with
            { Report = new Report { Points = [[-0.625], [1]] } };
        double[] truth = [.. Solver.Solve(problem, new SolveOptions { Tolerance = 1e-8 })
            .Points.Select(point => point.Value.Value!.Value)];
        var ideal = new SolveOptions { Engine = Engine.Analog, Tolerance = 1e-5 };
        SolveOptions paper = ideal with { Ancilla = "exponential" };
        double[] squeezings = [0, 3, 6, 8, 9, 12], unwindowed = [3, 9], bins = [0.2, 0.12, 0.05], taus = [0.4, 0.2];
        int[] cutoffs = [10, 20, 30, 40];
        (string Name, SolveOptions Options)[] devices =
        [
            ("none: the ancilla exp(-abs(xi))", paper),
            ("that ancilla, detector 0.7", paper with { Detector = "0.7" }),
            ("that ancilla, detector 0.7*exp(-xi)", paper with { Detector = "0.7*exp(-xi)" }),
            .. squeezings.Select(db => ($"squeezing {db} dB", ideal with { Squeezing = db })),
            .. unwindowed.Select(db =>
                ($"squeezing {db} dB, all xi > 0 accepted", ideal with { Squeezing = db, WindowStart = 0 })),
            .. bins.Select(width => ($"bin width {width}", paper with { BinWidth = width })),
            .. cutoffs.Select(states => ($"Fock cutoff {states}", ideal with { FockCutoff = states })),
            .. taus.Select(tau => ($"relaxation, tau {tau}", paper with { Tau = tau })),
            ("squeezing 10 dB, bin width 0.05, detector 0.7",
                ideal with { Squeezing = 10, BinWidth = 0.05, Detector = "0.7" }),
        ];
        Table table = bench.Table("what each flaw costs", "flaw", "error in S", "success", "shots for 1% noise");
        foreach (var (name, options) in bench.Quick ? devices[..4] : devices)
        {
            Solution solution = Solver.Solve(problem, options);
            double error =
                solution.Points.Zip(truth, (point, s) => Math.Abs(point.Value.Value / s - 1 ?? double.NaN)).Max();
            double nu = problem.Viscosity[0], success = solution.Quantum!.SuccessProbability,
                least = solution.Quantum.MinimumFromNorm!.Value!.Value;
            double shots =
                truth.Max(s => Math.Pow(Z * nu / (0.01 * s), 2) / (success * Bin * Math.Exp((least - s) / nu)));
            table.Row(name, $"{100 * error:F2}%", $"{success:0.0e0}", $"{shots:0e0}");
        }
    }

    private static void Solves(Bench bench)
    {
        Table table = bench.Table("whole solves to 1e-4", "problem", "qubits", "error", "time", "allocated", "target");
        var options = new SolveOptions { Engine = Engine.Analog, Tolerance = 1e-4 };
        (string Name, Problem Problem, SolveOptions Options, string Target)[] solves =
        [
            ("1-d", Line, options, "2 s"),
            ("1-d, clock", Line with { Potential = "0.2*x*sin(3*t)" }, options, "2 s"),
            ("1-d, relaxation", Line, options with { Space = SpaceKind.Relaxation }, "2 s"),
            ("2-d", Plane, options, "30 s"),
            ("2-d, clock", Plane with { Potential = "0.2*x*sin(3*t)" }, options, "30 s"),
            ("3-d", Space, options, ""),
        ];
        foreach (var (name, problem, own, target) in bench.Quick ? solves[..2] : solves)
        {
            long bytes = 0;
            (double seconds, Solution solution) = bench.Time(() =>
            {
                long before = GC.GetTotalAllocatedBytes();
                Solution found = Solver.Solve(problem, own);
                bytes = GC.GetTotalAllocatedBytes() - before;
                return found;
            });
            table.Row(name, solution.Quantum!.Qubits, Show.Error(solution.Points[0].Value.Error),
                Show.Seconds(seconds), $"{bytes / 1e6:F0} MB", target);
        }
    }

    private static Problem Open(string hamiltonian, string initial, double[] point) => new()
    {
        Hamiltonian = hamiltonian,
        Initial = initial,
        Time = 0.5,
        Viscosity = [0.1],
        Domain = new Domain([.. point.Select(_ => -2.0)], [.. point.Select(_ => 2.0)]),
        Report = new Report { Points = [point] },
    };

    /// <summary>
    /// Every side has its operators and first state ready, and is timed on the evolution alone. Ours uses one thread.
    /// </summary>
    private static void Race(Bench bench, string work, Problem problem, int cutoff)
    {
        if (!bench.Wants(work)) return;
        Job job = Solver.Prepare(problem, new SolveOptions { Engine = Engine.Analog, FockCutoff = cutoff });
        var comparer = DeviceComparer.For(job);
        var device = DeviceBuilder.Build(DesignSearch.Choose(job, comparer), job.Workers);
        AnalogRun run = AncillaModeSearch.Run(job, comparer, device);
        Dictionary<string, object> sheet = LabSheet.Of(job, run, comparer.Histogram(device));
        string truth = Repository.Artifact($"fock-{problem.Domain.Dimension}-{cutoff}.bin");
        Side? Peer(string name) =>
            bench.Peer(Python.Main, "fock_modes.py", name, cutoff, problem.Time, sheet["hamiltonian"],
                sheet["initial_state"], sheet["ancilla_state"], truth);
        Side? qutip = Peer("qutip"), numpy = Peer("numpy");

        var ancilla = new FockMode(cutoff, 1);
        double[] psi = FockMode.Amplitudes(run.Ancilla.State.Line, run.Ancilla.State.Profile.At, cutoff);
        int n = device.Register.Count;
        (double seconds, Complex[] joint) = bench.Time(() =>
        {
            var amplitudes = new Complex[cutoff * n];
            for (int j = cutoff / 2; j < cutoff; j++)
            {
                double[] state = device.Evolve(ancilla.Positions[j], negligible: 1e-11);
                Complex share = ancilla.MomentumOverlap(j, psi);
                for (int i = 0; i < n; i++)
                    amplitudes[(cutoff - 1 - j) * n + i] =
                        Complex.Conjugate(amplitudes[j * n + i] = share * new Complex(state[i], state[n + i]));
            }
            return amplitudes;
        });

        double? error = !File.Exists(truth) ? null
            : Math.Sqrt(MemoryMarshal.Cast<byte, Complex>(File.ReadAllBytes(truth)).ToArray()
                .Zip(joint, (a, b) => Math.Pow((a - b).Magnitude, 2)).Sum());
        var ours = new Side(seconds, $"{cutoff}^{problem.Domain.Dimension + 1} states", error);
        bench.Compare(work, ours, "QuTiP", qutip, target: 10);
        bench.Compare(work, ours, "NumPy, mode by mode", numpy);
    }
}
