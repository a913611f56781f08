using Caustic.Formulas;
using Caustic.Formulas.Evaluation;
using Caustic.Numerics.Grids;

namespace Caustic.Stored;

/// <summary>
/// Formulas of t, x and perhaps p, over rows of states. Periodic coordinates are wrapped into the box.
/// </summary>
internal sealed class StateFormulas(Expr[] formulas, Domain domain)
{
    private readonly Tape tape = Tape.OfTimeAndPosition(formulas, domain.Dimension, Kind.P);
    private readonly Axis[] axes = AxesOf(domain);

    /// <summary>Axes that can wrap a coordinate, and do nothing else.</summary>
    public static Axis[] AxesOf(Domain domain) =>
        [.. Enumerable.Range(0, domain.Dimension).Select(k => domain.HasBox ? domain.Axis(k, nodes: 2) : default)];

    /// <summary>The first formula at one state, if it does not depend on p.</summary>
    public double At(double time, ReadOnlySpan<double> x)
    {
        double value = 0;
        Evaluate(time, x, gradients: default, new Span<double>(ref value));
        return value;
    }

    /// <summary>Each row of the results gets as many of the formulas as it has room for.</summary>
    public void Evaluate(double time, ReadOnlySpan<double> states, ReadOnlySpan<double> gradients, Span<double> results)
    {
        int d = axes.Length, count = states.Length / d;
        if (count == 0) return;

        int width = results.Length / count;
        using Evaluator evaluator = tape.Rent();
        for (int first = 0; first < count; first += Evaluator.Block)
        {
            int length = Math.Min(Evaluator.Block, count - first);
            evaluator.Input(0)[..length].Fill(time);
            for (int k = 0; k < d; k++)
            {
                Span<double> x = evaluator.Input(1 + k), p = evaluator.Input(1 + d + k);
                Axis axis = axes[k];
                for (int i = 0; i < length; i++) x[i] = axis.Wrap(states[(first + i) * d + k]);
                for (int i = 0; i < length && !gradients.IsEmpty; i++) p[i] = gradients[(first + i) * d + k];
            }

            evaluator.Run(length);
            for (int j = 0; j < width; j++)
            {
                ReadOnlySpan<double> output = evaluator.Output(j);
                for (int i = 0; i < length; i++) results[(first + i) * width + j] = output[i];
            }
        }
    }
}
