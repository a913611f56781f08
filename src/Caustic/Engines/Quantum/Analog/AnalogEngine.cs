using Caustic.Engines.Quantum.Accuracy;
using Caustic.Engines.Quantum.Linear;
using Caustic.Models;
using Caustic.Solving;
using static Caustic.ProblemException;

namespace Caustic.Engines.Quantum.Analog;

/// <summary>
/// Analog Schrödingerisation: Algorithm 3 of Jin and Liu (arXiv:2512.07919) and its four read-outs, on an
/// emulated device of qumodes with the flaws that the job gives it.
/// </summary>
/// <remarks>
/// The linear equation du/dt = −(B + iA)u becomes the Hamiltonian A − η̂B, where η̂ is the momentum of an
/// ancilla qumode. If the ancilla starts as e^(−ξ) on ξ &gt; 0, finding it there at the end leaves u(t).
/// </remarks>
internal sealed class AnalogEngine : IEngine
{
    /// <summary>A typical accuracy of amplitudes, for a cost that is quoted before the real one is known.</summary>
    private const double NominalAccuracy = 1e-6;

    /// <summary>From rounding: an eigenvalue of the diffusion that is this far below 0 still counts as 0.</summary>
    private const double EigenvalueRounding = 1e-14;

    private static readonly Refusal NotQuadratic = new(Features.NonQuadratic,
        "runs in continuous time, and the entropy scheme has that limit only where H0 is quadratic in p",
        "Use the digital or the grid engine, or scheme = \"parabolic\" for the quadratic H0 that touches this one.")
    {
        Subject = "An analog device",
    };

    private static readonly Refusal NoBox =
        new(Features.NoBox, "emulates modes over a box", "Give lower and upper, or use the paths engine.")
        {
            Subject = "The analog engine",
        };

    public static AnalogEngine Instance { get; } = new();

    public Capabilities CapabilitiesFor(Job job) => LinearEquation.Capabilities.Without(NotQuadratic).Without(NoBox);

    public Solution Solve(Job job)
    {
        CheckSettings(job);
        var comparer = DeviceComparer.For(job);
        DeviceDesign design = DesignSearch.Choose(job, comparer);
        EmulationCost.RequireFeasible(job, design, comparer.Accuracy);

        Device device = DeviceBuilder.Build(design, job.Workers);
        AnalogRun run = AncillaModeSearch.Run(job, comparer, device);
        HomodyneExperiments experiments = HomodyneSearch.Choose(job, comparer, run);

        var readOut = new QuantumReadOut(job, comparer.Reference, experiments);
        return readOut.Solution(run.Qubits, comparer.LogSquares(device)) with
        {
            Settings = ChosenSettings(job, run, experiments),
            Diagnostics = LabSheet.Of(job, run, experiments.Register),
        };
    }

    public string Describe(Job job)
    {
        CheckSettings(job);
        var (equation, resolution) = VanishingViscosity.StartOf(DeviceComparer.ReferenceJob(job));
        Domain domain = job.Model.Domain;
        AxisRange[] box = [.. domain.Lower.Zip(domain.Upper, (lower, upper) => new AxisRange(lower, upper))];
        var design = new DeviceDesign(equation, box, box, DeviceDesign.PinnedOr(job, resolution.Cells))
        {
            Tau = job.Options.Tau,
            Cutoff = job.Options.FockCutoff,
        };
        EmulationCost.RequireFeasible(job, design, NominalAccuracy);

        string modes = string.Join(", ", Enumerable.Range(0, design.Dimension).Select(design.KindOfMode));
        double work = EmulationCost.Work(job, design, NominalAccuracy);
        return $"{modes} and an ancilla qumode, from {design.AmplitudeCount} states: at least {work:0e0} operations";
    }

    private static void CheckSettings(Job job)
    {
        SolveOptions options = job.Options;
        Require(options.Space != SpaceKind.Differences, "method.space",
            "A qumode has no grid to take differences on. Use \"spectral\" or \"relaxation\", or the digital engine.");
        Require(options.Tau is null || options.Space != SpaceKind.Spectral, "method.tau",
            "It belongs to space = \"relaxation\". Change one of the two.");
        Require(options.Squeezing is null || options.Ancilla is null or "gaussian", "method.squeezing",
            $"It belongs to the gaussian ancilla, and the ancilla is {options.Ancilla}. Leave one of the two out.");
        Require(options.FockCutoff is null or <= FockMode.MaxStates, "method.fock_cutoff",
            $"It is {options.FockCutoff}, and the limit is {FockMode.MaxStates}. "
            + "Leave it out for modes with no cutoff.");

        bool binIsTooWide = options.BinWidth > HomodyneSearch.ShortestSide(job.Model.Domain);
        Require(!binIsTooWide, "method.bin_width",
            $"It is {options.BinWidth}, which is wider than the box. Give a narrower bin.");

        if (DeviceDesign.AsksForRelaxation(options))
        {
            double leastDiffusion = Couplings.LeastEigenvalue(LinearEquation.Of(job, 1).Diffusion);
            Require(leastDiffusion > -EigenvalueRounding, "method.space",
                "Relaxation needs the square root of the diffusion, and this one is negative. Use \"spectral\".");
        }

        bool pinsAncillaGrid = options.AncillaQubits is not null || options.AncillaPeriod is not null;
        if (options.FockCutoff is not null && pinsAncillaGrid)
        {
            job.Warn("unused_ancilla_grid", "With fock_cutoff the ancilla is held in Fock states, "
                + "so ancilla_qubits and ancilla_period have no use.");
        }
    }

    private static Dictionary<string, object> ChosenSettings(Job job, AnalogRun run, HomodyneExperiments experiments)
    {
        DeviceDesign design = run.Device.Design;
        AncillaModes ancilla = run.Ancilla;
        Detector detector = ancilla.State.Detector;
        var settings = new Dictionary<string, object>();

        if (!Enumerable.Range(0, design.Dimension).All(design.IsTruncated))
        {
            Domain domain = job.Model.Domain;
            settings["nodes"] = design.Cells.Select((cells, k) => cells + Resolution.EndNodes(domain, k)).ToArray();
        }
        if (design.Equation.ValueMap.IsColeHopf) settings["nu"] = design.Equation.Nu;
        settings["space"] = design.Tau is null ? SpaceKind.Spectral : SpaceKind.Relaxation;

        settings["ancilla"] = ancilla.State.Profile.Name;
        if (ancilla.Period is { } period)
        {
            settings["ancilla_qubits"] = ancilla.Qubits;
            settings["ancilla_period"] = period;
        }
        settings["postselect"] = detector.IsMatched ? PostSelection.Matched : PostSelection.Window;
        if (!detector.HasEnd) settings["window_start"] = detector.Start;
        settings["kappa"] = experiments.Protocol.Kappa;

        settings["clock"] = design.HasClock;
        if (design.HasClock && !design.HasTruncatedClock)
            settings["clock_qubits"] = (int)Math.Round(Math.Log2(design.ClockTicks));

        if (experiments.BinWidth is { } binWidth) settings["bin_width"] = binWidth;
        if (ancilla.State.Squeezing is { } squeezing) settings["squeezing"] = squeezing;
        settings["pointer_squeezing"] = job.Options.PointerSqueezing ?? 0;
        if (design.Tau is { } tau) settings["tau"] = tau;
        return settings;
    }
}
