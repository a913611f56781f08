using System.Numerics.Tensors;
using Caustic.Engines.Quantum.Linear;
using Caustic.Formulas;
using Caustic.Formulas.Evaluation;
using Caustic.Numerics;
using Caustic.Numerics.Grids;

namespace Caustic.Engines.Quantum.Circuits.Planning;

/// <summary>
/// A coarse run of the Strang splitting along one periodic axis, on ln u, so that it holds at any ν. The greatest of u0
/// and of the reaction are the units.
/// </summary>
/// <param name="History">ln u at the start and after each step.</param>
/// <param name="Final">ln u at the end, with the softening taken out again.</param>
/// <param name="Reactions">The reaction at the same times as the history.</param>
/// <param name="Speed">The size of the kernel's mean velocity.</param>
/// <param name="Diffusion">Half of the kernel's variance for each unit of time.</param>
internal sealed record LogDomainRun(
    List<double[]> History, double[] Final, double[][] Reactions, double Speed, double Diffusion)
{
    public const int Nodes = 128;

    /// <summary>Finite stand-ins for ∞ and 0, which keep differences and quotients from being NaN.</summary>
    public const double Huge = 1e100, Tiny = 1e-100;

    /// <summary>A logarithm below this is that of 0.</summary>
    public const double LogOfZero = -1e99;

    private const int DefaultSteps = 6, MaxSteps = 24;

    /// <summary>
    /// Empirical: softening leaves ln u a range of at least this, so that its shape is still that of a small ν.
    /// </summary>
    private const double MinSoftenedRange = 50;

    /// <summary>A term this far below the greatest adds e^−20 of it, which no forecast can notice.</summary>
    private const double NegligibleDepth = 20;

    /// <summary>Momenta 2^(i/8) for i from −100 to 100, over which a Legendre transform is taken.</summary>
    private const int MomentaPerOctave = 8, MomentaEachWay = 100;

    public static LogDomainRun Run(AxisEquation axis, LinearEquation equation, int? pinnedSteps)
    {
        int steps = StepsFor(axis, pinnedSteps);
        double h = Math.Max(equation.Time, Tiny) / steps;

        double[] initial = Sample(axis.Exponent, axis.Span, 0);
        TensorPrimitives.Subtract(initial, initial.Max(), initial);
        double[][] reactions =
            [.. Enumerable.Range(0, steps + 1).Select(step => Sample(axis.Reaction, axis.Span, step * h))];
        double ceiling = reactions.Max(values => values.Max());
        foreach (double[] values in reactions) TensorPrimitives.Subtract(values, ceiling, values);

        // Entry Nodes − 1 + i is for a step that moves u by i nodes.
        double[] moves = [.. Enumerable.Range(1 - Nodes, 2 * Nodes - 1).Select(i => i * axis.Span.Spacing)];
        double[] costs = KernelCosts(axis, equation, moves, h);
        double softening = Softening(costs, initial, reactions[0], equation.Time);
        double leastCost = costs.Order().First();
        double[] logKernel = Array.ConvertAll(costs, cost => Math.Max(leastCost - cost, -Huge) / softening);
        TensorPrimitives.Subtract(logKernel, LogSumExp.Of(logKernel), logKernel);

        double Moment(int power) => moves.Select((move, i) => Math.Pow(move, power) * Math.Exp(logKernel[i])).Sum();
        double mean = Moment(1);
        double variance = Math.Max(0, Moment(2) - mean * mean);
        double speed = axis.Kernel is null ? Math.Abs(axis.Drift) : Math.Abs(mean) / h;
        double diffusion = axis.Kernel is null ? axis.Diffusion : variance / (2 * h * softening);

        var stepper = new Stepper(initial, reactions, h, softening);
        List<double[]> history = stepper.Run(logKernel, terms => LogSumExp.Of(terms, NegligibleDepth));
        double[] final = history[^1];
        if (softening != 1)
        {
            // Softening multiplies the viscous part of ln u, which is its distance from the run with a plain maximum.
            TensorPrimitives.Subtract(logKernel, logKernel.Max(), logKernel);
            double[] inviscid = stepper.Run(logKernel, terms => TensorPrimitives.Max(terms))[^1];
            final = [.. inviscid.Zip(final, (plain, soft) => plain + (soft - plain) / softening)];
        }
        return new LogDomainRun(history, final, reactions, speed, diffusion);
    }

    /// <summary>
    /// A kernel that is not Gaussian depends on its step, so there the steps are the real run's, up to a limit.
    /// </summary>
    private static int StepsFor(AxisEquation axis, int? pinnedSteps)
    {
        if (axis.Kernel is null) return DefaultSteps;
        int chosen = axis.Reaction.IsConstant ? 1 : DefaultSteps;
        return Math.Min(pinnedSteps ?? chosen, MaxSteps);
    }

    /// <summary>NaN counts as the logarithm of 0.</summary>
    private static double[] Sample(Expr formula, Axis span, double time)
    {
        double[] values = new GridSampler(formula, 1).Sample(new Grid(span), time, Workers.Single);
        return Array.ConvertAll(values, value => value > -Huge ? Math.Min(value, Huge) : -Huge);
    }

    /// <summary>
    /// Where the nodes could not resolve the kernel, logarithms are divided by this: a run at so many times ν, whose
    /// kernel spans three nodes.
    /// </summary>
    private static double Softening(double[] costs, double[] initial, double[] reaction, double time)
    {
        static double Depth(double[] logs) => -logs.Where(value => value > LogOfZero).DefaultIfEmpty().Min();
        double[] cheapest = [.. costs.Order().Take(3)];
        double needed = Math.Min(cheapest[2] - cheapest[0], Huge);
        double range = Depth(initial) + time * Depth(reaction);
        return Math.Clamp(needed, 1, Math.Max(1, range / MinSoftenedRange));
    }

    /// <summary>−ln of the kernel, up to a constant: h·K(move/h)/2ν.</summary>
    private static double[] KernelCosts(AxisEquation axis, LinearEquation equation, double[] moves, double h)
    {
        if (axis.Kernel is null)
        {
            double twiceVariance = 4 * h * Math.Max(axis.Diffusion, Tiny);
            return Array.ConvertAll(moves, move => Math.Pow(move + h * axis.Drift, 2) / twiceVariance);
        }

        var given = new Tape([axis.Kernel], [Expr.X(0)]);
        Func<double, double> lagrangian = equation.Kernel!.Pair.IsLagrangian
            ? velocity => given.Evaluate(velocity)[0]
            : LegendreTransform(given);
        return Array.ConvertAll(moves, move =>
        {
            double cost = lagrangian(move / h);
            return double.IsFinite(cost) ? h * cost / (2 * equation.Nu) : Huge * (1 + Math.Abs(move));
        });
    }

    private static Func<double, double> LegendreTransform(Tape hamiltonian)
    {
        IEnumerable<double> sizes = Enumerable.Range(-MomentaEachWay, 2 * MomentaEachWay)
            .Select(i => Math.Pow(2, i / (double)MomentaPerOctave));
        double[] momenta = [.. sizes.SelectMany(size => new[] { size, -size }), 0];
        double[] energies = Array.ConvertAll(momenta, p => hamiltonian.Evaluate(p)[0]);
        return velocity => momenta.Select((p, i) => p * velocity - energies[i]).Max();
    }

    private sealed class Stepper(double[] initial, double[][] reactions, double h, double softening)
    {
        /// <param name="logKernel">By the move, as the costs are.</param>
        /// <param name="logOfSum">Adds terms that are given as logarithms.</param>
        public List<double[]> Run(double[] logKernel, Func<double[], double> logOfSum)
        {
            List<double[]> history = [initial];
            var terms = new double[logKernel.Length];
            for (int step = 0; step < reactions.Length - 1; step++)
            {
                double[] before =
                    [.. history[^1].Select((log, node) => (log + h / 2 * reactions[step][node]) / softening)];
                var after = new double[Nodes];
                for (int node = 0; node < Nodes; node++)
                {
                    for (int i = 0; i < terms.Length; i++)
                        terms[i] = logKernel[i] + before[(node - i - 1) & (Nodes - 1)];
                    after[node] = softening * logOfSum(terms) + h / 2 * reactions[step + 1][node];
                }
                history.Add(after);
            }
            return history;
        }
    }
}
