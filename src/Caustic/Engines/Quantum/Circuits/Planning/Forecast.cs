using System.Numerics;
using Caustic.Engines.Quantum.Accuracy;
using Caustic.Engines.Quantum.Ancillas;
using Caustic.Engines.Quantum.Digital;
using Caustic.Engines.Quantum.Linear;
using Caustic.Formulas;
using Caustic.Numerics.Grids;
using Caustic.Solving;

namespace Caustic.Engines.Quantum.Circuits.Planning;

/// <summary>
/// The settings that a job will need and how often its shots succeed, predicted without emulating it, in any dimension
/// and at any tolerance. Whatever is pinned is kept. Probabilities are held as logarithms, since they can fall far
/// below any double.
/// </summary>
internal sealed class Forecast
{
    /// <summary>An evolution has at most 2^this cells an axis; <see cref="Circuit"/> adds the other qubits.</summary>
    private const int MaxCellBits = 26, MaxSpectralCellBits = 12;

    /// <summary>
    /// An ancilla is described with at most so many qubits, and its weight is summed over at most so many.
    /// </summary>
    private const int MaxDescribedAncillaQubits = 30, MaxSummedAncillaQubits = 14;
    private const int MinAncillaQubits = 2, MaxAncillaQubits = 1000;

    /// <summary>Beyond the profile's tails: enough of the period for e^−ξ to have died away.</summary>
    private const double SummedAncillaLength = 60;

    private const double MinCells = 8, MaxCells = 1e30;

    /// <summary>Empirical: the clock has 2^this nodes for each step.</summary>
    private const int ClockBitsPerStep = 3;

    /// <summary>
    /// Empirical: an amplitude's error may take this fraction of the tolerance, and be at most this large.
    /// </summary>
    private const double AmplitudeFraction = 0.2, MaxAmplitudeError = 0.01;

    /// <summary>
    /// Empirical: a step damps by at most e^−cap, with this margin over the accuracy and this least value.
    /// </summary>
    private const double CapMargin = 3, MinCap = 5;

    /// <summary>Bounds that keep an exponential within a double.</summary>
    private const double MinLog = -600, MinWeight = 1e-300;

    private readonly Outlook outlook;
    private readonly int[] extraCellBits;

    /// <summary>ln of the error allowed in an amplitude, relative to the largest of u0.</summary>
    private readonly double logAccuracy;

    public Forecast(Outlook outlook)
    {
        this.outlook = outlook;
        LogAmplitudes = Array.ConvertAll(outlook.Points, Pilots.LogAmplitude);
        double dimmest = outlook.IsParabolic ? 0 : LogAmplitudes.Append(LogBrightest).Min();
        double logRelativeError = Math.Log(AmplitudeFraction * Job.Tolerance / outlook.ValuePerLog);
        logAccuracy = Math.Min(Math.Log(MaxAmplitudeError), logRelativeError + dimmest);

        double[] cells = CellsNeeded();
        extraCellBits = Array.ConvertAll(cells, ExtraBits);
        Resolution = new Resolution([.. cells.Select((count, k) => (int)Math.ScaleB(count, -extraCellBits[k]))], Steps)
        {
            Padding = outlook.Padding,
            ClockNodes = ClockNodes(),
            Cap = Equation.Kernel is null ? Resolution.Uncapped : Math.Max(MinCap, (CapMargin - logAccuracy) / Steps),
        };
        Axis[] axes = Equation.Register(Resolution).Axes;
        AxisQubits = [.. axes.Select((axis, k) => BitOperations.Log2((uint)axis.Count) + extraCellBits[k])];
        (Ancilla, AncillaQubits) = ChooseAncilla();
    }

    public LinearEquation Equation => outlook.Equation;
    public AxisPilots Pilots => outlook.Pilots;

    /// <summary>The pilots at a ν that does not depend on the tolerance, and that ν.</summary>
    public AxisPilots SizingPilots => outlook.Sizing.Pilots;
    public double SizingNu => outlook.Sizing.Equation.Nu;

    /// <summary>Whether ν only stands in for viscosity 0.</summary>
    public bool PicksNu => outlook.PicksNu;
    public bool IsNormalisable => outlook.IsNormalisable;
    public int Steps => outlook.Steps;
    public Resolution Resolution { get; }
    public int[] AxisQubits { get; }

    /// <summary>With no more qubits than it can count; <see cref="AncillaQubits"/> has them all.</summary>
    public Ancilla Ancilla { get; }
    public int AncillaQubits { get; }
    public int Dimension => Equation.Dimension;
    public int Qubits => AxisQubits.Sum() + BitOperations.Log2((uint)Resolution.ClockNodes) + AncillaQubits;

    /// <summary>ln u(t) at the outlook's points, with the greatest of u0 and of the reaction as the units.</summary>
    public double[] LogAmplitudes { get; }

    /// <summary>ln q, from a short register with the same profile.</summary>
    public double LogWeight
    {
        get
        {
            Ancilla summed = Ancilla.Qubits <= MaxSummedAncillaQubits ? Ancilla : Ancilla with
            {
                Qubits = MaxSummedAncillaQubits,
                Period = Math.Min(Ancilla.Period, 2 * Ancilla.Profile.LeftTail + SummedAncillaLength),
            };
            return Math.Log(Math.Max(MinWeight, summed.Weight()));
        }
    }

    public double LogSuccess => LogWeight + Pilots.Sum(pilot => pilot.LogSurvival);

    /// <summary>
    /// ln P(success and the node) for the dimmest point, or for the brightest node if there are no points.
    /// </summary>
    public double LogDimmest =>
        Math.Min(LogSuccess, LogWeight - LogSquares + 2 * LogAmplitudes.DefaultIfEmpty(LogBrightest).Min());

    /// <summary>ln of the amplitude that the gates may get wrong.</summary>
    public double LogCut => logAccuracy + (LogWeight - LogSquares) / 2;

    /// <summary>ln P(the brightest node)/P(the dimmest point), which is gap/ν.</summary>
    public double LogDarkness => 2 * (LogBrightest - LogAmplitudes.Append(LogBrightest).Min());

    private Job Job => outlook.Job;
    private double LogBrightest => Pilots.Sum(pilot => pilot.LogPeak);

    /// <summary>ln Σ u0² over the nodes, with the greatest of u0 as the unit.</summary>
    private double LogSquares
    {
        get
        {
            Axis[] axes = Equation.Register(Resolution).Axes;
            double LogSpacing(int k) => Math.Log(Math.ScaleB(axes[k].Spacing, -extraCellBits[k]));
            double[] logMasses = Pilots.Each(pilot => pilot.LogInitialMass);
            return logMasses.Select((logMass, k) => Math.Max(0, logMass - LogSpacing(k))).Sum();
        }
    }

    public static Forecast Of(Job job)
    {
        DigitalPlan.RequireDigital(job);
        return CheapestForecast.For(Outlook.Of(job));
    }

    public Circuit Circuit()
    {
        int[] clock = Resolution.ClockNodes > 0 ? [0] : [];
        int[] extraQubits = [.. extraCellBits, .. clock, AncillaQubits - Ancilla.Qubits];
        int rounds = Job.Options.AmplificationRounds ?? 0;
        return new Circuit(Equation.Discretise(Resolution), Ancilla, rounds, Math.Exp(LogCut), extraQubits);
    }

    /// <summary>For each axis, the power of two whose Nyquist wavenumber passes the highest that matters.</summary>
    private double[] CellsNeeded()
    {
        var first = new FirstResolution(Job, Equation);
        double Cells(double wavenumber, int axis)
        {
            if (first.PinnedCells(axis) is { } pinned) return pinned;
            double needed = Math.Clamp(wavenumber * Equation.Domain.Length(axis) / Math.PI, MinCells, MaxCells);
            return Math.ScaleB(1, (int)Math.Ceiling(Math.Log2(needed)));
        }
        return [.. Pilots.Each(HighestWavenumber).Select(Cells)];
    }

    /// <summary>The qubits of an axis that its description leaves out. Only a power of two can be halved so.</summary>
    private int ExtraBits(double cells)
    {
        int maxBits = Equation.Differences || Equation.Kernel is not null ? MaxCellBits : MaxSpectralCellBits;

        // Pinned counts fit a long, and any that do not are powers of two.
        bool isPowerOfTwo = cells >= 1L << 40 || BitOperations.IsPow2((long)cells);
        return isPowerOfTwo ? Math.Max(0, Math.ILogB(cells) - maxBits) : 0;
    }

    private int ClockNodes()
    {
        bool hasClock = Job.Options.Clock == true && Equation.Reaction.Has(Kind.T) && Equation.Time > 0;
        if (!hasClock) return 0;
        int qubits = Job.Options.ClockQubits ?? BitOperations.Log2((uint)Steps) + ClockBitsPerStep;
        return 1 << Math.Min(MaxCellBits, qubits);
    }

    private double HighestWavenumber(AxisPilot pilot)
    {
        // A peak exp(−cx²/2) has the spectrum exp(−k²/2c).
        double depth = outlook.Depth(pilot);
        double curvature = pilot.Curvature(depth);
        double ofSpectrum = Math.Sqrt(2 * depth * curvature);
        if (!Equation.Differences) return ofSpectrum;

        // Differences are off by (kΔx)²/12 of the rate at a typical k, which may take half of the tolerance.
        double typicalSquare = Math.Max(3 * curvature, Math.Pow(pilot.Gradient(depth), 2) / 4);
        double rate = pilot.Diffusion * typicalSquare + 2 * pilot.Speed * Math.Sqrt(typicalSquare);
        double errorPerSquaredSpacing = outlook.ValuePerLog * Equation.Time * rate * typicalSquare / 12;
        return Math.Max(Math.PI * Math.Sqrt(2 * Dimension * errorPerSquaredSpacing / Job.Tolerance), ofSpectrum);
    }

    /// <summary>The period covers the profile's tails and the shift of every component with weight.</summary>
    private (Ancilla Ancilla, int Qubits) ChooseAncilla()
    {
        SolveOptions options = Job.Options;
        double accuracy = Math.Exp(Math.Max(logAccuracy, MinLog));
        double depth = -logAccuracy;
        double[] rates = Pilots.Each(pilot => pilot.Diffusion * pilot.Curvature(outlook.Depth(pilot)));
        double damping = Pilots.Sum(pilot => pilot.Damping(outlook.Depth(pilot)));
        double shift = Equation.Time * (2 * depth * rates.Max() + rates.Sum() + damping);

        double logSpacing = LogAncillaSpacing(depth);
        AncillaProfile profile = AncillaProfile.Of(Job, accuracy, Math.Exp(logSpacing));
        double start = options.WindowStart ?? profile.Window.Start;
        double pastStart = Math.Max(profile.Window.Width + shift, 2 + depth);
        double period = options.AncillaPeriod ?? profile.LeftTail + Math.Max(0, start) + pastStart;

        double bits = Math.Ceiling((Math.Log(period) - logSpacing) / Math.Log(2));
        int qubits = options.AncillaQubits ?? (int)Math.Clamp(bits, MinAncillaQubits, MaxAncillaQubits);

        // An edge that followed the rounded spacing would leave more weight at some tighter tolerances.
        if (options.AncillaQubits is not null) profile = AncillaProfile.Of(Job, accuracy, Math.ScaleB(period, -qubits));
        PostSelection selection = options.Postselect ?? PostSelection.Window;
        return (new Ancilla(profile, Math.Min(qubits, MaxDescribedAncillaQubits), period, start, selection), qubits);
    }

    /// <summary>
    /// The spacing that resolves the profile's edge to e^−depth. The smooth edge has a Gaussian spectrum. Any other is
    /// taken to have a kink, whose error is, empirically, (spacing/3)², up to a spacing of 1/4.
    /// </summary>
    private double LogAncillaSpacing(double depth)
    {
        const double LogCoarsest = -1.4, LogKinkFactor = 1.1;
        return Job.Options.Ancilla is null or "smooth"
            ? Math.Log(Math.PI / 4 / Math.Sqrt(1 + depth))
            : Math.Min(LogCoarsest, LogKinkFactor - depth / 2);
    }
}
