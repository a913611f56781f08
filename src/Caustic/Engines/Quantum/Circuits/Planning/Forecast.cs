using System.Numerics;
using Caustic.Engines.Quantum.Accuracy;
using Caustic.Engines.Quantum.Ancillas;
using Caustic.Engines.Quantum.Digital;
using Caustic.Engines.Quantum.Linear;
using Caustic.Formulas;
using Caustic.Models;
using Caustic.Solving;

namespace Caustic.Engines.Quantum.Circuits.Planning;

/// <summary>
/// The settings that a job will need and how often its shots succeed, predicted without emulating it, in any dimension and at any
/// tolerance. Whatever is pinned is kept. Probabilities are held as logarithms, since they can fall far below any double.
/// </summary>
internal sealed class Forecast
{
    private const int MostPadding = 16, MostPoints = 256, MostAncillaQubits = 1000;

    /// <summary>An evolution is described with at most 2^this cells an axis; <see cref="Circuit"/> adds the other qubits.</summary>
    private const int MostCellBits = 26, MostSpectralCellBits = 12;

    private readonly Job job;
    private readonly double[][] points;
    private readonly int padding;
    private readonly int[] extraCellBits;

    /// <summary>ln of the error allowed in an amplitude, relative to the largest of u0.</summary>
    private readonly double logAccuracy;

    public Forecast(Job job)
    {
        DigitalPlan.RequireDigital(job);
        this.job = job;
        points = [.. job.Model.Points.Where((_, i) => i % (1 + job.Model.Points.Length / MostPoints) == 0)];
        PicksNu = job.Model.Equation is HamiltonJacobiEquation && job.Nu == 0;
        Equation = LinearEquation.Of(job, PicksNu ? job.Tolerance : job.Nu);
        if (!Equation.Domain.HasBox)
        {
            double reach = points.SelectMany(x => x).Select(Math.Abs).Append(1).Max();
            var box = new Domain([.. Enumerable.Repeat(-reach, Dimension)], [.. Enumerable.Repeat(reach, Dimension)]);
            Equation = Equation with { Domain = box };
        }
        bool Spills() =>
            Slices.Each(slice => slice.EdgeDepth).Where((depth, k) => Equation.Domain.BoundaryOf(k) == Boundary.Open && depth < 7).Any();
        for (padding = 2, Slices = new AxisPilots(job, Equation, padding); Spills() && padding < MostPadding;)
            Slices = new AxisPilots(job, Equation, padding *= 2);
        IsNormalisable = !Spills();

        // S's errors from splitting and from viscosity do not depend on ν as it falls, so any small ν shows them.
        double splitting = Equation.OneStepIsExact || !Equation.Reaction.Has(Kind.X | Kind.T)
            ? 0 : Unit * Slices.Sum(slice => slice.Splitting(Depth(slice)));
        double steps = Math.Ceiling(Equation.Time * Math.Sqrt(splitting / (job.Tolerance / 2)));
        Steps = job.Options.Steps ?? (int)Math.Clamp(steps, 1, int.MaxValue - 1);
        if (PicksNu)
        {
            double bias = 2 * Slices.Sum(slice => slice.ViscousBias(Depth(slice))) * (Equation.Kernel is null ? 1 : Steps);
            Equation = LinearEquation.Of(job, job.Tolerance / 2 / bias) with { Domain = Equation.Domain };
            Slices = new AxisPilots(job, Equation, padding);
        }

        LogAmplitudes = Array.ConvertAll(points, Slices.LogAmplitude);
        double dimmest = LogAmplitudes.Append(Slices.Sum(slice => slice.LogPeak)).Min();
        logAccuracy = Math.Min(Math.Log(0.01), Math.Log(0.2 * job.Tolerance / Unit) + (Equation.Nu > 0 ? dimmest : 0));
        double[] wavenumbers = Slices.Each(Wavenumber);
        int most = Equation.Differences || Equation.Kernel is not null ? MostCellBits : MostSpectralCellBits;
        var pinned = new FirstResolution(job, Equation);
        double[] cells = [.. wavenumbers.Select((highest, k) => pinned.PinnedCells(k)
            ?? Math.ScaleB(1, (int)Math.Ceiling(Math.Log2(Math.Clamp(highest * Equation.Domain.Length(k) / Math.PI, 8, 1e30)))))];
        extraCellBits = [.. cells.Select((count, k) =>
            BitOperations.IsPow2((long)Math.Min(count, 1L << 40)) ? Math.Max(0, Math.ILogB(count) - most) : 0)];
        bool clock = job.Options.Clock == true && Equation.Reaction.Has(Kind.T) && Equation.Time > 0;
        Resolution = new Resolution([.. cells.Select((count, k) => (int)Math.ScaleB(count, -extraCellBits[k]))], Steps)
        {
            Padding = padding,
            ClockNodes = !clock ? 0 : 1 << Math.Min(MostCellBits, job.Options.ClockQubits ?? BitOperations.Log2((uint)Steps) + 3),
            Cap = Equation.Kernel is null ? Resolution.Uncapped : Math.Max(5, (3 - logAccuracy) / Steps),
        };
        AxisQubits = [.. Equation.Register(Resolution).Axes.Select((axis, k) => BitOperations.Log2((uint)axis.Count) + extraCellBits[k])];
        (Ancilla, AncillaQubits) = ChooseAncilla();
    }

    public LinearEquation Equation { get; }
    public AxisPilots Slices { get; }

    /// <summary>Whether ν only stands in for viscosity 0.</summary>
    public bool PicksNu { get; }
    public bool IsNormalisable { get; }
    public int Steps { get; }
    public Resolution Resolution { get; }
    public int[] AxisQubits { get; }

    /// <summary>With no more qubits than it can count; <see cref="AncillaQubits"/> has them all.</summary>
    public Ancilla Ancilla { get; }
    public int AncillaQubits { get; }
    public int Dimension => Equation.Dimension;
    public int Qubits => AxisQubits.Sum() + BitOperations.Log2((uint)Resolution.ClockNodes) + AncillaQubits;

    /// <summary>
    /// ln u(t) at the report's points, or at a selection of them, with the greatest of u0 and of the reaction as the units.
    /// </summary>
    public double[] LogAmplitudes { get; }

    /// <summary>ln q, from a short register with the same profile.</summary>
    public double LogWeight => Math.Log(Math.Max(1e-300, (Ancilla.Qubits <= 14 ? Ancilla
        : Ancilla with { Qubits = 14, Period = Math.Min(Ancilla.Period, 2 * Ancilla.Profile.LeftTail + 60) }).Weight()));

    public double LogSuccess => LogWeight + Slices.Sum(slice => slice.LogSurvival);

    /// <summary>ln P(success and the node) for the dimmest reported point, or for the brightest node if there are no points.</summary>
    public double LogDimmest => Math.Min(LogSuccess, LogWeight - LogSquares
        + 2 * LogAmplitudes.DefaultIfEmpty(Slices.Sum(slice => slice.LogPeak)).Min());

    /// <summary>ln of the amplitude that the gates may get wrong.</summary>
    public double LogCut => logAccuracy + (LogWeight - LogSquares) / 2;

    /// <summary>The change in a value for each unit of change in ln u.</summary>
    private double Unit => Equation.Nu > 0 ? 2 * Equation.Nu : 1;

    /// <summary>ln Σ u0² over the nodes, with the greatest of u0 as the unit.</summary>
    private double LogSquares => Slices.Each(slice => slice.LogInitialMass).Zip(Equation.Register(Resolution).Axes, extraCellBits)
        .Sum(axis => Math.Max(0, axis.First - Math.Log(Math.ScaleB(axis.Second.Spacing, -axis.Third))));

    public Circuit Circuit() => new(Equation.Discretise(Resolution), Ancilla, job.Options.AmplificationRounds ?? 0, Math.Exp(LogCut),
        [.. extraCellBits, .. Resolution.ClockNodes > 0 ? [0] : Array.Empty<int>(), AncillaQubits - Ancilla.Qubits]);

    /// <summary>How far below its peak ln u matters along an axis: to the dimmest point, and by the tolerance beyond.</summary>
    private double Depth(AxisPilot slice) => Math.Max(3, Math.Log(5 * Dimension * Unit / job.Tolerance)) + (Equation.Nu == 0 ? 0
        : slice.LogPeak - Slices.Dimmest(slice, points));

    /// <summary>A peak exp(−cx²/2) has the spectrum exp(−k²/2c). Differences are off by (kΔx)²/12 of the damping.</summary>
    private double Wavenumber(AxisPilot slice)
    {
        double depth = Depth(slice), curvature = slice.Curvature(depth);
        double square = Math.Max(3 * curvature, Math.Pow(slice.Slope(depth), 2) / 4);
        double byDifferences = Unit * Equation.Time * (slice.Diffusion * square + 2 * slice.Speed * Math.Sqrt(square)) * square / 12;
        double least = Equation.Differences ? Math.PI * Math.Sqrt(2 * Dimension * byDifferences / job.Tolerance) : 0;
        return Math.Max(least, Math.Sqrt(2 * depth * curvature));
    }

    /// <summary>
    /// The period covers the profile's tails and the shift of every component with weight; the spacing resolves its edge.
    /// </summary>
    private (Ancilla, int Qubits) ChooseAncilla()
    {
        SolveOptions options = job.Options;
        double accuracy = Math.Exp(Math.Max(logAccuracy, -600)), depth = -logAccuracy;
        double[] rates = Slices.Each(slice => slice.Diffusion * slice.Curvature(Depth(slice)));
        double shift = Equation.Time * (2 * depth * rates.Max() + rates.Sum() + Slices.Sum(slice => slice.Damping(Depth(slice))));
        double logSpacing = options.Ancilla is null or "smooth"
            ? Math.Log(Math.PI / 4 / Math.Sqrt(1 + depth)) : Math.Min(-1.4, 1.1 - depth / 2);
        AncillaProfile profile = AncillaProfile.Of(job, accuracy, Math.Exp(logSpacing));
        double start = options.WindowStart ?? profile.Window.Start;
        double period = options.AncillaPeriod ?? profile.LeftTail + Math.Max(0, start) + Math.Max(profile.Window.Width + shift, 2 + depth);
        int qubits = options.AncillaQubits
            ?? (int)Math.Clamp(Math.Ceiling((Math.Log(period) - logSpacing) / Math.Log(2)), 2, MostAncillaQubits);
        return (new Ancilla(AncillaProfile.Of(job, accuracy, Math.ScaleB(period, -qubits)), Math.Min(qubits, 30), period, start,
            options.Postselect ?? PostSelection.Window), qubits);
    }
}
