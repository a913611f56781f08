using System.Numerics.Tensors;
using Caustic.Engines.Quantum.Linear;
using Caustic.Formulas;
using Caustic.Formulas.Intervals;
using Caustic.Models;
using Caustic.Numerics.Intervals;
using Caustic.Numerics.Quadrature;

namespace Caustic.Engines.Quantum.Galerkin;

/// <summary>
/// A parabolic equation by the Fourier-Galerkin method, as the system dw/dt = S·L·S·w + f with u = S·w + ℓ. The lifting
/// ℓ has the values on the walls, L is the operator's matrix on the waves, and each step takes the mean of L and f over
/// its time, which is of second order.
/// </summary>
/// <remarks>
/// A wave that decays at the rate λ moves by λt in the ancilla's coordinate, and the period must hold that. So a wave
/// that is faster than the cap Λ is given the mass λ/Λ (selective mass scaling), and S = mass^(−½). It then relaxes at
/// the rate Λ, to the same value that the source and the slow waves would have held it at.
/// </remarks>
internal sealed class GalerkinScheme
{
    /// <summary>Steps come in multiples of this, so that twice as many halve every one.</summary>
    public const int MinSteps = 4;

    /// <summary>
    /// From rounding: a jump of the walls' values takes this fraction of the time, on each side of its switch.
    /// </summary>
    public const double Instant = 1e-10;

    /// <summary>Empirical: the Gauss points in the mean over a step, and in that over the whole time.</summary>
    private const int PointsPerStep = 2, PointsPerRun = 4;

    private const string DiffusionKey = "parabolic.diffusion", WallsKey = "parabolic.boundary_value";

    private readonly ParabolicTerms terms;
    private readonly double time;

    /// <summary>The times at which a formula switches.</summary>
    private readonly double[] moments;

    /// <param name="model">Its equation is parabolic.</param>
    /// <param name="resolution">Its cap is Λ times the whole time.</param>
    /// <param name="oversampling">Of each axis's quadrature.</param>
    public GalerkinScheme(Model model, Resolution resolution, double[] oversampling)
    {
        terms = TermsOf(model);
        time = model.Time;
        Resolution = resolution;
        Domain domain = model.Domain;
        Register = PositionRegister.Of(domain, resolution.Cells, resolution.Padding).WithMirroredPadding();

        AxisBasis BasisOf(int k)
        {
            Interval span = AxisBasis.Span(Register.Axes[k], domain.BoundaryOf(k));
            double[] edges = domain.BoundaryOf(k) == Boundary.Open ? [domain.Lower[k], domain.Upper[k]] : [];
            double[] knots = [.. SwitchesOf(terms.All, Expr.X(k), span).Union(edges).Order()];
            return new AxisBasis(Register.Axes[k], domain.BoundaryOf(k), domain.Box[k], knots, oversampling[k]);
        }
        Basis = new TensorBasis(domain, [.. Enumerable.Range(0, domain.Dimension).Select(BasisOf)]);
        moments = SwitchesOf(terms.All, Expr.T, new Interval(0, time));
        foreach (var (k, basis) in Basis.Axes.Index()) terms = basis.Fade?.Apply(terms, k) ?? terms;
        Scales = MassScales(resolution.Cap);

        double[] initial = Basis.Project(terms.Initial, TensorBasis.At(0), "parabolic.initial");
        if (LiftingAt(0) is { } lifting) TensorPrimitives.Subtract(initial, Basis.Project(lifting), initial);
        Initial = Scaled(initial);
    }

    public Resolution Resolution { get; }
    public PositionRegister Register { get; }
    public TensorBasis Basis { get; }

    /// <summary>The diagonal of S.</summary>
    public double[] Scales { get; }

    /// <summary>w(0).</summary>
    public double[] Initial { get; }

    /// <summary>ℓ at the final time, on the register's nodes; null if the walls are cold.</summary>
    public double[]? FinalLifting => field ??= LiftingAt(time) is { } lifting ? Basis.OnRegister(lifting) : null;

    /// <summary>Σ u² over the register's nodes, for each unit of Σ coefficient².</summary>
    public double NodesPerVolume => Basis.Axes.Aggregate(1.0,
        (product, basis) => product * basis.Register.Count / (basis.Count * basis.Register.Spacing));

    public static ParabolicTerms TermsOf(Model model) => ((LinearParabolicEquation)model.Equation).Terms;

    /// <summary>The places at which any of the formulas switches along one variable alone.</summary>
    public static double[] SwitchesOf(Expr[] formulas, Expr variable, Interval range) =>
        [.. formulas.SelectMany(formula => Switches.Along(formula, variable, range)).Distinct().Order()];

    /// <summary>Each is made when it is asked for. Those of a constant operator share it.</summary>
    public IEnumerable<GalerkinStep> Steps()
    {
        bool operatorVaries = Array.Exists(terms.Coefficients, coefficient => coefficient.Has(Kind.T));
        KroneckerSum? matrix = null;
        double[] edges = StepEdges();
        double[]? before = LiftingAt(0);
        foreach (var (from, to) in edges.Zip(edges[1..]))
        {
            GaussRule times = MeanOver(from, to, PointsPerStep);
            if (matrix is null || operatorVaries) matrix = new KroneckerSum(Basis.Axes, Products(times));

            double[] source = Basis.Project(terms.Source, times, "parabolic.source");
            double[]? after = terms.BoundaryValue.Has(Kind.T) ? LiftingAt(to) : before;
            if (before is not null && after is not null)
            {
                // u − ℓ has the further source Lℓ − ∂ℓ/∂t.
                double[] mean = [.. before.Zip(after, (first, last) => (first + last) / 2)];
                double[] rate = [.. before.Zip(after, (first, last) => (last - first) / (to - from))];
                TensorPrimitives.Add(source, matrix.TimesLifted(mean), source);
                TensorPrimitives.Subtract(source, Basis.Project(rate), source);
            }
            before = after;
            yield return new GalerkinStep(to - from, matrix, Scaled(source));
        }
    }

    /// <summary>S·w + weight·ℓ at the register's nodes.</summary>
    public double[] Values(ReadOnlySpan<double> w, double liftingWeight)
    {
        double[] values = Basis.OnRegister(Scaled(w));
        if (FinalLifting is { } lifting) TensorPrimitives.MultiplyAdd(lifting, liftingWeight, values, values);
        return values;
    }

    private static GaussRule MeanOver(double from, double to, int points)
    {
        GaussRule unit = GaussRule.Legendre(0, 1, points);
        return unit with { Nodes = Array.ConvertAll(unit.Nodes, fraction => from + fraction * (to - from)) };
    }

    private double[] Scaled(ReadOnlySpan<double> coefficients)
    {
        var scaled = new double[Scales.Length];
        TensorPrimitives.Multiply(coefficients, Scales, scaled);
        return scaled;
    }

    /// <summary>The walls' values count from just after the start until just before the end.</summary>
    private double[]? LiftingAt(double moment) => terms.BoundaryValue.Is(0)
        ? null
        : Basis.Lifting(terms.BoundaryValue, Math.Clamp(moment, Instant * time, (1 - Instant) * time), WallsKey);

    private IEnumerable<double[][]?[]> Products(GaussRule times) =>
    [
        .. Basis.Products(terms.Reaction, [], times, "parabolic.reaction"),
        .. terms.Drift.SelectMany((drift, axis) => Basis.Products(drift, [axis], times, "parabolic.drift")),
        .. terms.Diffusion.SelectMany(entry => Basis.Products(
            entry.Row == entry.Column ? entry.Size : 2 * entry.Size, [entry.Row, entry.Column], times, DiffusionKey)),
    ];

    /// <summary>
    /// Steps end where a formula switches, and each such switch has a step of an instant to itself. A fast wave follows
    /// its step's mean source, and so lags by half a step. Steps therefore shrink towards their end, as a sine's do,
    /// which keeps that lag of second order.
    /// </summary>
    private double[] StepEdges()
    {
        if (time == 0) return [0];

        double instant = Instant * time;
        var edges = new List<double> { 0 };
        void Fill(double to)
        {
            double from = edges[^1];
            int count = (int)Math.Ceiling(Math.Ceiling(MinSteps * (to - from) / time) * Resolution.Steps / MinSteps);
            for (int i = 1; i <= count; i++) edges.Add(from + (to - from) * double.SinPi(0.5 * i / count));
        }

        foreach (double moment in moments)
        {
            if (moment - instant <= edges[^1] || moment + instant >= time) continue;
            Fill(moment - instant);
            edges.Add(moment + instant);
        }
        Fill(time);
        return [.. edges];
    }

    /// <summary>A wave's rate is taken to be Σ D_jj·k_j², with the mean of each diffusion.</summary>
    private double[] MassScales(double cap)
    {
        GaussRule times = MeanOver(0, time, PointsPerRun);
        double[] decays = [0];
        foreach (var (k, basis) in Basis.Axes.Index())
        {
            double spread = time * Basis.Mean(terms.DiffusionAlong(k), times, DiffusionKey);
            double[] own = [.. Enumerable.Range(0, basis.Count).Select(i => spread * Math.Pow(basis.Wavenumber(i), 2))];
            decays = [.. decays.SelectMany(outer => own.Select(inner => outer + inner))];
        }
        return Array.ConvertAll(decays, decay => decay > cap ? Math.Sqrt(cap / decay) : 1);
    }
}

/// <summary>dw/dt = S·L·S·w + Source, for a duration.</summary>
internal sealed record GalerkinStep(double Duration, KroneckerSum Matrix, double[] Source);
