using System.Numerics.Tensors;
using Caustic.Engines.Quantum.Linear;
using Caustic.Formulas;
using Caustic.Formulas.Evaluation;
using Caustic.Numerics;
using Caustic.Numerics.Grids;

namespace Caustic.Engines.Quantum.Circuits.Planning;

/// <summary>One axis of a linear equation, with the other coordinates held fixed. Its formulas are in x1 and t.</summary>
/// <param name="Exponent">ln |u0|.</param>
/// <param name="Reaction">The rate at which u grows.</param>
/// <param name="Drift">As in <see cref="LinearEquation"/>.</param>
/// <param name="Diffusion">Not negative.</param>
/// <param name="Kernel">H0 or K along the axis, whichever is given, if H0 is not quadratic.</param>
/// <param name="Span">The register's nodes: few, but as far as the real ones reach.</param>
internal sealed record Line(Expr Exponent, Expr Reaction, double Drift, double Diffusion, Expr? Kernel, Axis Span);

/// <summary>
/// The sizes that a cost depends on along one line: how u fades, how sharp it is and how fast it moves. They come from a coarse run
/// of the scheme on ln u, so they hold at any ν; they are good to some tens of per cent in the exponent, and are never an answer.
/// </summary>
internal sealed class AxisPilot
{
    public const int Nodes = 128;
    private const int Steps = 6;

    private readonly Axis span;

    /// <summary>Logarithms are divided by this, which is a run at so many times ν, where the nodes could not resolve the kernel.</summary>
    private readonly double softening;

    /// <summary>ln u at the start and after each step, with the greatest of u0 and of the reaction as the units.</summary>
    private readonly List<double[]> history;

    /// <summary>ln u(t), with the softening taken out again.</summary>
    private readonly double[] final;
    private readonly double[][] reactions;
    private readonly double time;

    public AxisPilot(Line line, LinearEquation equation, int? pinnedSteps)
    {
        (span, time) = (line.Span, equation.Time);
        int steps = line.Kernel is null ? Steps : Math.Min(pinnedSteps ?? (line.Reaction.IsConstant ? 1 : Steps), 4 * Steps);
        double h = Math.Max(time, 1e-100) / steps;
        double[] Sample(Expr formula, double t) => Array.ConvertAll(new GridSampler(formula, 1).Sample(new Grid(span), t, Workers.Single),
            value => value > -1e100 ? Math.Min(value, 1e100) : -1e100);
        double[] logs = Sample(line.Exponent, 0);
        reactions = [.. Enumerable.Range(0, steps + 1).Select(step => Sample(line.Reaction, step * h))];
        double top = logs.Max(), ceiling = reactions.Max(values => values.Max());
        TensorPrimitives.Subtract(logs, top, logs);
        foreach (double[] values in reactions) TensorPrimitives.Subtract(values, ceiling, values);

        // costs[Nodes − 1 + i] is for a step that moves u by i nodes.
        double[] moves = [.. Enumerable.Range(1 - Nodes, 2 * Nodes - 1).Select(i => i * span.Spacing)];
        double[] costs = Costs(line, equation, moves, h);
        double[] cheapest = [.. costs.Order().Take(3)];
        double range = -logs.Where(value => value > -1e99).Min() - time * reactions[0].Where(value => value > -1e99).DefaultIfEmpty().Min();
        softening = Math.Clamp(Math.Min(cheapest[2] - cheapest[0], 1e100), 1, Math.Max(1, range / 50));
        double[] weights = Array.ConvertAll(costs, cost => Math.Max(cheapest[0] - cost, -1e100) / softening);
        TensorPrimitives.Subtract(weights, LogSumExp(weights), weights);
        double Moment(int power) => moves.Select((move, i) => Math.Pow(move, power) * Math.Exp(weights[i])).Sum();
        (Speed, Diffusion) = line.Kernel is null ? (Math.Abs(line.Drift), line.Diffusion)
            : (Math.Abs(Moment(1)) / h, Math.Max(0, Moment(2) - Moment(1) * Moment(1)) / (2 * h * softening));

        List<double[]> Run(double[] kernel, Func<double[], double> total)
        {
            List<double[]> run = [logs];
            var terms = new double[kernel.Length];
            for (int step = 0; step < steps; step++)
            {
                double[] before = [.. run[^1].Select((value, i) => (value + h / 2 * reactions[step][i]) / softening)];
                var after = new double[Nodes];
                for (int node = 0; node < Nodes; node++)
                {
                    for (int i = 0; i < terms.Length; i++) terms[i] = kernel[i] + before[(node - i - 1) & (Nodes - 1)];
                    after[node] = softening * total(terms) + h / 2 * reactions[step + 1][node];
                }
                run.Add(after);
            }
            return run;
        }
        history = Run(weights, LogSumExp);
        final = history[^1];
        if (softening == 1) return;

        // Softening multiplies the viscous part of ln u, which is its distance from the run with a plain maximum.
        TensorPrimitives.Subtract(weights, weights.Max(), weights);
        final = [.. Run(weights, terms => TensorPrimitives.Max(terms))[^1].Zip(final, (plain, soft) => plain + (soft - plain) / softening)];
    }

    public double Speed { get; }
    public double Diffusion { get; }

    /// <summary>ln(‖u(t)‖²/‖u(0)‖²), without the log scale.</summary>
    public double LogSurvival => Math.Min(0, LogSquares(final) - LogSquares(history[0]));

    /// <summary>ln ∫ u0² dx.</summary>
    public double LogInitialMass => LogSquares(history[0]) + Math.Log(span.Spacing);

    /// <summary>Where u(t) is greatest, and its logarithm there.</summary>
    public double Peak => span[TensorPrimitives.IndexOfMax(history[^1])];
    public double LogPeak => final.Max();

    /// <summary>The standard deviation of position around the peak.</summary>
    public double Width =>
        Math.Min(span.Length / 4, Math.Sqrt(0.5 / Math.Max(1e-100, Bend(history[^1], TensorPrimitives.IndexOfMax(history[^1])))));

    /// <summary>How far ln u0 has fallen at the ends of the span.</summary>
    public double EdgeDepth => -Math.Max(history[0][0], history[0][^1]);

    /// <summary>ln u(t) at a point.</summary>
    public double LogAmplitude(double x)
    {
        double place = span.Locate(x) % Nodes + Nodes;
        return double.Lerp(final[(int)place % Nodes], final[((int)place + 1) % Nodes], place - Math.Floor(place));
    }

    /// <summary>The greatest −(ln u)″ of the run, where ln u is within a depth of its peak.</summary>
    public double Curvature(double depth) => history.Max(logs => Bright(logs, depth).Max(node => Math.Max(0, Bend(logs, node))));

    public double Slope(double depth) => history.Max(logs => Bright(logs, depth).Max(node => Math.Abs(Rise(logs, node))));

    /// <summary>By how much viscosity moves ln u: ∫ 2D·(−ln u)″ dt at most, and ln 2 at a shock.</summary>
    public double ViscousBias(double depth) =>
        Math.Max(Math.Log(2), time * Diffusion * history.Average(logs => Bright(logs, depth).Max(node => Math.Abs(Bend(logs, node)))));

    /// <summary>The fastest that the reaction damps any bright part of u0.</summary>
    public double Damping(double depth) => reactions.Max(values => Bright(history[0], depth).Max(node => -values[node]));

    /// <summary>The splitting's error in ln u over h², from its two double commutators and the reaction's change in time.</summary>
    public double Splitting(double depth)
    {
        double speed = Speed + Diffusion * Slope(depth), h = Math.Max(time, 1e-100) / (reactions.Length - 1);
        return time / 24 * Enumerable.Range(0, reactions.Length).Max(step => Bright(history[step], depth).Max(node =>
            2 * Diffusion * Math.Pow(Rise(reactions[step], node), 2) + Math.Abs(Bend(reactions[step], node)) * speed * speed
            + (step == 0 || step == reactions.Length - 1 ? 0
                : Math.Abs(reactions[step + 1][node] - 2 * reactions[step][node] + reactions[step - 1][node]) / (h * h))));
    }

    /// <summary>−ln of the kernel, up to a constant.</summary>
    private static double[] Costs(Line line, LinearEquation equation, double[] moves, double h)
    {
        if (line.Kernel is null)
            return Array.ConvertAll(moves, move => Math.Pow(move + h * line.Drift, 2) / (4 * h * Math.Max(line.Diffusion, 1e-100)));
        var tape = new Tape([line.Kernel], [Expr.X(0)]);
        double[] momenta = [.. Enumerable.Range(-100, 200).SelectMany(i => new[] { Math.Pow(2, i / 8.0), -Math.Pow(2, i / 8.0) }), 0];
        double[] energies = equation.Kernel!.Pair.IsLagrangian ? [] : Array.ConvertAll(momenta, p => tape.Evaluate(p)[0]);
        double Cost(double v) => energies is [] ? tape.Evaluate(v)[0] : momenta.Select((p, i) => p * v - energies[i]).Max();
        return Array.ConvertAll(moves, move =>
            Cost(move / h) is var cost && double.IsFinite(cost) ? h * cost / (2 * equation.Nu) : 1e100 * (1 + Math.Abs(move)));
    }

    private static double LogSumExp(double[] values)
    {
        double top = TensorPrimitives.Max(values), sum = 0;
        foreach (double value in values) sum += value > top - 20 ? Math.Exp(value - top) : 0;
        return top + Math.Log(sum);
    }

    private static double LogSquares(double[] logs) => LogSumExp(Array.ConvertAll(logs, value => 2 * value));

    /// <summary>Nodes within a depth of the peak, away from the seam of the span and from where u is 0.</summary>
    private static IEnumerable<int> Bright(double[] logs, double depth)
    {
        double least = logs.Max() - depth;
        return Enumerable.Range(1, Nodes - 2).Where(node => logs[node] >= least && logs[node - 1] + logs[node + 1] > -1e99)
            .DefaultIfEmpty(Nodes / 2);
    }

    private double Rise(double[] values, int node) =>
        Tame((values[(node + 1) % Nodes] - values[(node + Nodes - 1) % Nodes]) / (2 * span.Spacing));

    private double Bend(double[] values, int node) =>
        Tame((2 * values[node] - values[(node + 1) % Nodes] - values[(node + Nodes - 1) % Nodes]) / (span.Spacing * span.Spacing));

    /// <summary>A difference across the edge of u's support says nothing.</summary>
    private static double Tame(double difference) => Math.Abs(difference) < 1e90 ? difference : 0;
}
