using Caustic.Engines.Quantum.Linear;
using Caustic.Engines.Quantum.ReadOuts;
using Caustic.Engines.Train.Chains;
using Caustic.Formulas;
using Caustic.Formulas.Evaluation;
using Caustic.Numerics.Randomness;
using Caustic.Solving;
using MathNet.Numerics.LinearAlgebra;

namespace Caustic.Engines.Quantum.Trains;

/// <summary>
/// The four read-outs on one post-selected train. Errors are statistical only, and points are by site. Each experiment
/// has a random stream of its own.
/// </summary>
internal sealed class ChainExperiments
{
    /// <summary>
    /// Positions are drawn for at most so many of the shots that succeed, and errors count only those.
    /// </summary>
    private const int MaxDraws = 20_000;

    private const int PositionsLabel = 0, NormLabel = 1, ValueLabel = 2, FirstGradientLabel = 3;

    /// <summary>A descent's precision, over the tolerance.</summary>
    private const double PrecisionShare = 1e-7;

    private readonly Job job;
    private readonly Protocol protocol;
    private readonly Estimators estimators;
    private readonly double logSquares;
    private readonly Lazy<double[][]> draws;

    public ChainExperiments(Job job, TrainModeSum sum, ChainState state, Protocol protocol)
    {
        this.job = job;
        this.protocol = protocol;
        State = state;
        logSquares = 2 * sum.Evolution.Initial().LogNorm;
        double logUnit = Estimators.LogUnitOf(logSquares, -sum.Shift, sum.Ancilla.Weight());
        estimators = new Estimators(ValueMap.ColeHopf(state.Nu), logUnit, job.Confidence);
        Success = Math.Min(1, Math.Exp(2 * state.Train.LogScale - logUnit));

        Outcomes accepted = Run(NormLabel, [], Success);
        LogSuccess = estimators.LogSuccess(accepted);
        draws = new(() => Draw((int)Math.Min(MaxDraws, Math.Round(accepted.Success * accepted.Shots))));
    }

    public ChainState State { get; }

    /// <summary>P(success).</summary>
    public double Success { get; }

    public Estimate LogNorm => estimators.LogNorm(LogSuccess, logSquares);

    public Estimate MinimumFromSum => Estimators.Linear(LogSuccess, -State.Nu, -State.Nu * estimators.LogUnit);

    public Estimate MinimumFromNorm => Estimators.Linear(MinimumFromSum, 1, -State.Nu * State.Evolution.LogCellVolume);

    private Estimate LogSuccess { get; }
    private Chain Chain => State.Evolution.Chain;
    private double Shift => protocol.Kappa * estimators.ShiftPerKappa;

    /// <summary>S and then ∇S; null at a dark point.</summary>
    public Estimate[]? At(double[] x)
    {
        if (State.Amplitudes(x, Shift) is not { Ratios: [var ahead, var behind] } reading) return null;

        double chance = Math.Exp(2 * reading.LogValue - estimators.LogUnit);
        Estimate value = estimators.Value(Run(ValueLabel, x, chance, Math.Max(0, Success - chance)), 0, LogSuccess);
        if (value.Code == Estimators.NoShots)
        {
            double needed = estimators.ShotsFor(chance, job.Tolerance);
            value = Estimate.None(Estimators.NoShots, $"No shot landed here. The tolerance takes {needed:0e0} shots.");
        }

        Estimate Component(int site)
        {
            double plus = chance * ahead[site] * ahead[site] / 2, minus = chance * behind[site] * behind[site] / 2;
            Outcomes outcomes = Run(FirstGradientLabel + site, x, plus, minus);
            return estimators.Gradient(
                outcomes.Fractions[0], outcomes.Fractions[1], outcomes.Shots, protocol.Kappa, ProbeBasis.X);
        }
        return [value, .. Enumerable.Range(0, x.Length).Select(Component)];
    }

    /// <summary>
    /// The least value and then its place. Exact probabilities allow a descent on the measured value and gradient.
    /// Shots give Laplace's −ν ln Z + (ν/2) ln det(2πC), at the mean of the positions, whose covariance is C.
    /// </summary>
    public Estimate[]? Minimum()
    {
        if (protocol.Shots is null)
        {
            return State.Minimum(Shift, PrecisionShare * job.Tolerance) is { } descent
                ? [new(descent.Value, 0), .. descent.Location.Select(x => new Estimate(x, 0))]
                : null;
        }

        int d = Chain.Dimension, count = draws.Value.Length;
        if (count <= 2 * d) return [.. Enumerable.Repeat(Estimators.NoShot("often enough for a covariance"), 1 + d)];

        // A periodic coordinate is taken on the side of its circular mean.
        double Centre(Site site, int i) => !site.IsPeriodic ? 0 : site.Length / Math.Tau * Math.Atan2(
            draws.Value.Sum(x => Math.Sin(Math.Tau * x[i] / site.Length)),
            draws.Value.Sum(x => Math.Cos(Math.Tau * x[i] / site.Length)));
        double[] centres = [.. Chain.Sites.Select(Centre)];
        var offsets =
            Matrix<double>.Build.Dense(count, d, (n, i) => Chain.Sites[i].Shortest(draws.Value[n][i] - centres[i]));
        var mean = offsets.ColumnSums() / count;
        var covariance = (offsets.TransposeThisAndMultiply(offsets) - count * mean.OuterProduct(mean)) / (count - 1);

        // A sample's ln det falls short by d(d + 1)/2n, and has the variance 2d/n.
        double logVolume = covariance.LU().U.Diagonal().Sum(pivot => Math.Log(Math.Tau * pivot));
        var correction = Estimate.Of(State.Nu / 2 * (logVolume + d * (d + 1) / (2.0 * count)),
            State.Nu / 2 * estimators.Z * Math.Sqrt(2.0 * d / count));
        Estimate Coordinate(double centre, int i) =>
            new(centre + mean[i], estimators.Z * Math.Sqrt(covariance[i, i] / count));
        Estimate least = correction.Value is null ? correction : MinimumFromNorm.Plus(correction);
        return [least, .. centres.Select(Coordinate)];
    }

    /// <summary>⟨f⟩. With exact probabilities it is contracted if f is a chain too, and otherwise drawn.</summary>
    public Estimate Expectation(Expr function)
    {
        if (protocol.Shots is null && AsChain(function, Chain) is { } terms) return new(State.Expectation(terms), 0);
        return Mean(function, Chain, draws.Value, estimators.Z);
    }

    /// <summary>Null if the function links other axes than the chain does.</summary>
    public static ChainFormula? AsChain(Expr function, Chain chain) =>
        ChainFormula.Of(ChainOrder.TermsOf(function), chain.Axes, "report.at_minimum");

    /// <summary>A function's mean over some positions, with so many standard errors.</summary>
    public static Estimate Mean(Expr function, Chain chain, double[][] positions, double deviations)
    {
        if (positions.Length < 2) return Estimators.NoShot("in the ancilla's window");
        var tape = Tape.OfTimeAndPosition([function], chain.Dimension);
        double[] values = Array.ConvertAll(positions, x => tape.Evaluate([chain.Time, .. chain.ByAxis(x)])[0]);
        double mean = values.Average();
        double variance = values.Sum(value => (value - mean) * (value - mean)) / (values.Length - 1);
        return Estimate.Of(double.IsFinite(mean) ? mean : double.NaN, deviations * Math.Sqrt(variance / values.Length));
    }

    private double[][] Draw(int count)
    {
        RandomStream stream = Stream(PositionsLabel, []);
        var positions = new double[count][];
        job.Workers.For(count, shot => positions[shot] = State.Draw(stream.Split(shot)));
        return positions;
    }

    private Outcomes Run(int label, double[] x, params double[] chances) =>
        new Outcomes(chances).Sample(protocol.Shots, Stream(label, x));

    private RandomStream Stream(int label, double[] x) => x.Aggregate(
        new RandomStream(protocol.Seed).Split(State.Evolution.Scheme.Steps).Split(label),
        (stream, coordinate) => stream.Split(BitConverter.DoubleToInt64Bits(coordinate + 0.0)));
}
