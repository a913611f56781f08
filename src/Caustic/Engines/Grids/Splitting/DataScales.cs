using Caustic.Formulas;
using Caustic.Formulas.Differentiation;
using Caustic.Formulas.Evaluation;
using Caustic.Models;
using Caustic.Models.Hamiltonians;
using Caustic.Numerics.Intervals;
using Caustic.Numerics.Randomness;
using Caustic.Solving;

namespace Caustic.Engines.Grids.Splitting;

/// <summary>
/// A first look at a problem, from a scatter of samples: how steep and how fine its data are, and how far paths go.
/// It sets where the cells, steps, padding and searches start.
/// </summary>
internal sealed record DataScales
{
    private const int Block = Evaluator.Block;
    private const int Samples = 4 * Block;

    /// <summary>It keeps a difference of velocities defined where the data are flat.</summary>
    private const double MinMomentum = 1e-9;

    /// <summary>The length of the box's diagonal.</summary>
    public required double Diameter { get; init; }

    /// <summary>The largest size of each component of ∇S0, less the mean gradient, where paths start.</summary>
    public required double[] InitialGradient { get; init; }

    /// <summary>The highest finite S0 in the box, less the lowest.</summary>
    public required double InitialRange { get; init; }

    /// <summary>The same of V.</summary>
    public required double PotentialRange { get; init; }

    /// <summary>The largest size of each component of ∇V.</summary>
    public required double[] Force { get; init; }

    /// <summary>The k of the cosine that is as steep, for its height, as the data are along each axis.</summary>
    public required double[] Wavenumber { get; init; }

    /// <summary>How far outside the box the best straight paths start, along each axis.</summary>
    public required Overhang[] Overhang { get; init; }

    /// <summary>Along each axis, a range that holds the box and the feet of those paths.</summary>
    public required Interval[] Feet { get; init; }

    /// <summary>The wells of S0 outside the box that they may start from; NaN in a free coordinate.</summary>
    public IReadOnlyList<double[]> FarWells { get; private init; } = [];

    public required AxisMotion Motion { get; init; }

    /// <summary>The length of the longest of those paths.</summary>
    public double LongestPath { get; private init; }

    /// <summary>Whether S0 is NaN somewhere just outside the box, where a path might have started.</summary>
    public bool MeetsUndefinedData { get; private init; }

    /// <summary>About H0''; 0 if there is no potential.</summary>
    public double Mobility { get; private init; }

    /// <summary>How fast the potential changes along a path, in radians per unit time.</summary>
    public double Frequency { get; private init; }

    /// <param name="job">The problem.</param>
    /// <param name="data">Its data.</param>
    /// <param name="hamiltonian">Its H.</param>
    /// <param name="drift">The velocity of the frame in which <see cref="Overhang"/> is measured.</param>
    public static DataScales Measure(Job job, CompiledData data, SplitHamiltonian hamiltonian, double[] drift)
    {
        Model model = job.Model;
        Domain domain = model.Domain;
        int dimension = model.Dimension;
        double[] lower = [.. domain.Lower];
        double[] upper = [.. domain.Upper];
        Variation initial = VariationOf(Datum.Initial, data, lower, upper, duration: 0);
        Variation potential = data.HasPotential
            ? VariationOf(Datum.Potential, data, lower, upper, model.Time)
            : new Variation(new double[dimension], 0);

        double FinestWave(int k) =>
            2 * Math.Max(Ratio(initial.Gradient[k], initial.Range), Ratio(potential.Gradient[k], potential.Range));
        var scales = new DataScales
        {
            Diameter = Math.Sqrt(Enumerable.Range(0, dimension).Sum(k => Math.Pow(domain.Length(k), 2))),
            InitialGradient = initial.Gradient,
            InitialRange = initial.Range,
            PotentialRange = potential.Range,
            Force = potential.Gradient,
            Wavenumber = [.. Enumerable.Range(0, dimension).Select(FinestWave)],
            Overhang = new Overhang[dimension],
            Feet = [.. lower.Zip(upper, (low, high) => new Interval(low, high))],
            Motion = new AxisMotion(hamiltonian.Kinetic.Pair),
        };

        bool pathsMayGoFar = data.InitialMayBeInfinite || domain.Boundaries.Contains(Boundary.Open);
        if (model.Time > 0 && pathsMayGoFar)
            scales = scales.WithStraightPaths(job, data, hamiltonian, drift);
        if (data.HasPotential) scales = scales.WithFrequency(model, hamiltonian, drift, potential.Range);
        return scales;
    }

    private DataScales WithStraightPaths(Job job, CompiledData data, SplitHamiltonian hamiltonian, double[] drift)
    {
        var paths = StraightPaths.Follow(job, data, hamiltonian, drift, this);
        double[] atFeet = VariationOf(Datum.Initial, data, paths.LowestFoot, paths.HighestFoot, duration: 0).Gradient;

        // A path from a kink or a wall may have a momentum that no gradient of S0 shows.
        double fromKinks = data.InitialIsSmooth ? 0 : paths.MaxMomentum;
        double Steepest(double inBox, double atFoot) => Math.Max(Math.Max(inBox, atFoot), fromKinks);
        return this with
        {
            InitialGradient = [.. InitialGradient.Zip(atFeet, Steepest)],
            Overhang = paths.Overhang,
            Feet = [.. paths.LowestFoot.Zip(paths.HighestFoot, (low, high) => new Interval(low, high))],
            FarWells = paths.Wells,
            LongestPath = paths.Longest,
            MeetsUndefinedData = paths.MeetsUndefinedData,
        };
    }

    /// <summary>
    /// A path swings in the potential at about √(H0''·V''), V changes at |V_t| / |V|, and the drift crosses it.
    /// </summary>
    private DataScales WithFrequency(Model model, SplitHamiltonian hamiltonian, double[] drift, double depth)
    {
        double force = Force.Max();
        double momentum = Math.Max(InitialGradient.Max(), force * Math.Min(model.Time, 1)) + MinMomentum;
        double mobility = MobilityAt(momentum, hamiltonian.Kinetic.Pair, model.Dimension, Diameter / model.Time);

        double perLength = Ratio(force, depth);
        double stiffness = 2 * force * perLength;
        Expr potential = hamiltonian.Potential;
        double rateOfChange = potential.Has(Kind.T) ? model.Sampler.Largest(potential.Derivative(Expr.T)) : 0;

        double swinging = Math.Sqrt(mobility * stiffness);
        double changing = 2 * Ratio(rateOfChange, depth);
        double crossing = drift.Max(Math.Abs) * perLength;
        return this with { Mobility = mobility, Frequency = swinging + changing + crossing };
    }

    /// <summary>
    /// The largest difference quotient of the velocity between momenta of ± a size along the axes. The top speed stands
    /// for one that has no end.
    /// </summary>
    private static double MobilityAt(double size, LegendrePair pair, int dimension, double topSpeed)
    {
        var momenta = new double[dimension][];
        for (int k = 0; k < dimension; k++)
        {
            momenta[k] = new double[2 * dimension];
            momenta[k][2 * k] = size;
            momenta[k][2 * k + 1] = -size;
        }

        ConjugatePoints paths = pair.AtMomenta(momenta);
        if (paths.Cost.Contains(double.NegativeInfinity)) return topSpeed / size;
        return paths.Velocity.Max(along => along.Max() - along.Min()) / (2 * size);
    }

    /// <summary>Samples S0 − MeanGradient·x, or V, over a box and the times from 0, wherever it is finite.</summary>
    private static Variation VariationOf(
        Datum datum, CompiledData data, double[] lower, double[] upper, double duration)
    {
        bool isInitial = datum == Datum.Initial;
        int dimension = data.Dimension;
        double[] meanGradient = isInitial ? data.MeanGradient : new double[dimension];
        using Evaluator evaluator = data.TapeFor(withInitial: isInitial, withGradient: true).Rent();
        evaluator.Input(data.WeightInput).Fill(isInitial ? 0 : 1);

        var steepest = new double[dimension];
        var x = new double[dimension];
        double lowest = double.PositiveInfinity;
        double highest = double.NegativeInfinity;
        for (int first = 0; first < Samples; first += Block)
        {
            for (int k = 0; k < dimension; k++) Scatter(evaluator.Input(k), first, k, lower[k], upper[k] - lower[k]);
            Scatter(evaluator.Input(data.TimeInput), first, dimension, 0, duration);
            evaluator.Run(Block);

            for (int i = 0; i < Block; i++)
            {
                double value = evaluator.Output(0)[i];
                for (int k = 0; k < dimension; k++) x[k] = evaluator.Input(k)[i];
                if (!double.IsFinite(value) || (isInitial && !data.IsFeasible(x))) continue;

                for (int k = 0; k < dimension; k++)
                {
                    double size = Math.Abs(evaluator.Output(1 + k)[i] - meanGradient[k]);
                    if (double.IsFinite(size)) steepest[k] = double.MaxNative(steepest[k], size);
                    value -= meanGradient[k] * x[k];
                }
                lowest = double.MinNative(lowest, value);
                highest = double.MaxNative(highest, value);
            }
        }
        return new Variation(steepest, highest - lowest);
    }

    /// <summary>Fills a block with one coordinate of a quasi-random sequence over an interval.</summary>
    private static void Scatter(Span<double> block, int first, int coordinate, double start, double length)
    {
        for (int i = 0; i < Block; i++) block[i] = start + length * (1 + QuasiRandom.At(first + i, coordinate)) / 2;
    }

    private static double Ratio(double numerator, double denominator) => denominator > 0 ? numerator / denominator : 0;

    private enum Datum { Initial, Potential }

    /// <summary>
    /// The largest size of each component of a function's gradient, and its highest value less its lowest.
    /// </summary>
    private sealed record Variation(double[] Gradient, double Range);
}
