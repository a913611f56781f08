using System.Numerics.Tensors;
using Caustic.Numerics;
using Caustic.Numerics.Grids;
using static Caustic.Engines.Quantum.Circuits.Planning.LogDomainRun;

namespace Caustic.Engines.Quantum.Circuits.Planning;

/// <summary>
/// The sizes that a cost depends on along one axis: how u fades, how sharp it is and how fast it moves. They come from
/// a coarse run, are good to some tens of per cent in the exponent, and are never an answer.
/// A depth says which nodes count: those where ln u is within it of its peak.
/// </summary>
internal sealed class AxisPilot(LogDomainRun run, Axis span, double time)
{
    /// <summary>A difference above this spans the edge of u's support, and says nothing.</summary>
    private const double MaxDifference = 1e90;

    public double Speed => run.Speed;
    public double Diffusion => run.Diffusion;

    /// <summary>ln(‖u(t)‖²/‖u(0)‖²), without the log scale.</summary>
    public double LogSurvival => Math.Min(0, LogMass(run.History[^1], LogPeak) - LogInitialMass);

    /// <summary>ln ∫ u0² dx.</summary>
    public double LogInitialMass => LogMass(Initial, logPeak: 0);

    /// <summary>Where u(t) is greatest.</summary>
    public double Peak => span[PeakNode];
    public double LogPeak => run.Final.Max();

    /// <summary>The standard deviation of position around the peak: u² ∝ exp(−c·x²) has the variance 1/2c.</summary>
    public double Width
    {
        get
        {
            double curvature = Math.Max(Tiny, Concavity(run.History[^1], PeakNode));
            return Math.Min(span.Length / 4, Math.Sqrt(0.5 / curvature));
        }
    }

    /// <summary>How far ln u0 has fallen at the ends of the span.</summary>
    public double EdgeDepth => -Math.Max(Initial[0], Initial[^1]);

    private double[] Initial => run.History[0];
    private int PeakNode => TensorPrimitives.IndexOfMax(run.History[^1]);

    /// <summary>ln u(t) at a point.</summary>
    public double LogAmplitude(double x)
    {
        double place = span.Locate(x) % Nodes + Nodes;
        int below = (int)place;
        return double.Lerp(run.Final[below % Nodes], run.Final[(below + 1) % Nodes], place - Math.Floor(place));
    }

    /// <summary>The greatest −(ln u)″ of the run.</summary>
    public double Curvature(double depth) =>
        run.History.Max(logs => Bright(logs, depth).Max(node => Math.Max(0, Concavity(logs, node))));

    /// <summary>The greatest |(ln u)′| of the run.</summary>
    public double Gradient(double depth) =>
        run.History.Max(logs => Bright(logs, depth).Max(node => Math.Abs(Derivative(logs, node))));

    /// <summary>By how much viscosity moves ln u: ∫ 2D·(−ln u)″ dt at most, and ln 2 at a shock.</summary>
    public double ViscousBias(double depth)
    {
        double GreatestCurvature(double[] logs) => Bright(logs, depth).Max(node => Math.Abs(Concavity(logs, node)));
        return Math.Max(Math.Log(2), time * Diffusion * run.History.Average(GreatestCurvature));
    }

    /// <summary>The fastest that the reaction damps any bright part of u0.</summary>
    public double Damping(double depth) =>
        run.Reactions.Max(values => Bright(Initial, depth).Max(node => -values[node]));

    /// <summary>
    /// The Strang splitting's error in ln u over h²: t/24 times its two double commutators, 2D·r′² and r″·speed², and
    /// the reaction r's second derivative in time.
    /// </summary>
    public double SplittingError(double depth)
    {
        double[][] reactions = run.Reactions;
        int steps = reactions.Length - 1;
        double h = Math.Max(time, Tiny) / steps;
        double speed = Speed + Diffusion * Gradient(depth);

        double At(int step, int node)
        {
            double commutators = 2 * Diffusion * Math.Pow(Derivative(reactions[step], node), 2)
                + Math.Abs(Concavity(reactions[step], node)) * speed * speed;
            if (step == 0 || step == steps) return commutators;
            double secondDifference = reactions[step + 1][node] - 2 * reactions[step][node] + reactions[step - 1][node];
            return commutators + Math.Abs(secondDifference) / (h * h);
        }

        double GreatestIn(int step) => Bright(run.History[step], depth).Max(node => At(step, node));
        return time / 24 * Enumerable.Range(0, steps + 1).Max(GreatestIn);
    }

    /// <summary>Nodes within a depth of the peak, away from the seam of the span and from where u is 0.</summary>
    private static IEnumerable<int> Bright(double[] logs, double depth)
    {
        double threshold = logs.Max() - depth;
        return Enumerable.Range(1, Nodes - 2)
            .Where(node => logs[node] >= threshold && logs[node - 1] + logs[node + 1] > LogOfZero)
            .DefaultIfEmpty(Nodes / 2);
    }

    private static double Meaningful(double difference) => Math.Abs(difference) < MaxDifference ? difference : 0;

    private static (double Before, double After) Neighbours(double[] values, int node) =>
        (values[(node + Nodes - 1) % Nodes], values[(node + 1) % Nodes]);

    /// <summary>
    /// ln ∫ u² dx, for the shape of some ln u with its peak at a given height. At a small ν the peak is narrower than a
    /// cell, and has Laplace's width √(π/c) in place of the cell's.
    /// </summary>
    private double LogMass(double[] logs, double logPeak)
    {
        int peak = TensorPrimitives.IndexOfMax(logs);
        double width = Math.Min(span.Spacing, Math.Sqrt(Math.PI / Math.Max(Tiny, Concavity(logs, peak))));
        return LogSumExp.Of(Array.ConvertAll(logs, value => 2 * (value - logs[peak] + logPeak))) + Math.Log(width);
    }

    private double Derivative(double[] values, int node)
    {
        var (before, after) = Neighbours(values, node);
        return Meaningful((after - before) / (2 * span.Spacing));
    }

    /// <summary>Minus the second derivative.</summary>
    private double Concavity(double[] values, int node)
    {
        var (before, after) = Neighbours(values, node);
        return Meaningful((2 * values[node] - after - before) / (span.Spacing * span.Spacing));
    }
}
