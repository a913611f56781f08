using Caustic.Formulas.Evaluation;
using Caustic.Numerics.Grids;

namespace Caustic.Engines.Quantum.Analog;

/// <summary>The modes that hold u. A state is one amplitude for each product of their basis functions, in C order.</summary>
internal sealed class ModeRegister(Mode[] modes)
{
    public Mode[] Modes => modes;
    public int[] Shape { get; } = Array.ConvertAll(modes, mode => mode.Count);
    public int Count { get; } = modes.Aggregate(1, (count, mode) => checked(count * mode.Count));

    public int Stride(int axis) => Shape.Skip(axis + 1).Aggregate(1, (stride, count) => stride * count);

    /// <summary>The nodes on which <see cref="Project"/> takes a wave function.</summary>
    public Grid Samples => new(Array.ConvertAll(modes, mode => mode.Samples));

    /// <summary>The amplitudes of a wave function.</summary>
    public double[] Project(double[] samples)
    {
        int[] shape = Samples.Shape;
        for (int k = 0; k < modes.Length; k++)
        {
            Mode mode = modes[k];
            if (mode is PlaneWaves)
            {
                samples = Array.ConvertAll(samples, value => value * Math.Sqrt(mode.Samples.Spacing));
                continue;
            }
            double[][] rows = Array.ConvertAll(mode.Samples.Coordinates(), mode.Row);
            samples = Contract(samples, shape, k,
                [.. mode.Positions.Select((_, j) => Array.ConvertAll(rows, row => row[j] * mode.Samples.Spacing))]);
        }
        return samples;
    }

    /// <summary>The wave function at every product of these coordinates.</summary>
    public double[] Evaluate(double[] state, IReadOnlyList<double[]> coordinates) =>
        Contract(state, [.. modes.Select((mode, k) => Array.ConvertAll(coordinates[k], mode.Row))]);

    /// <summary>Applies a matrix, given as its rows, along every axis; the one with the fewest rows first.</summary>
    public double[] Contract(double[] state, double[][][] rows)
    {
        int[] shape = [.. Shape];
        foreach (int k in Enumerable.Range(0, modes.Length).OrderBy(k => rows[k].Length)) state = Contract(state, shape, k, rows[k]);
        return state;
    }

    /// <summary>The eigenvalues of f(t, x̂).</summary>
    public double[] Diagonal(Tape function, double time)
    {
        var values = new double[Count];
        using Evaluator evaluator = function.Rent();
        for (int start = 0; start < Count; start += Evaluator.Block)
        {
            int count = Math.Min(Evaluator.Block, Count - start);
            evaluator.Input(0).Fill(time);
            for (int k = 0; k < modes.Length; k++)
            {
                Span<double> input = evaluator.Input(k + 1);
                double[] positions = modes[k].Positions;
                for (int i = 0, stride = Stride(k); i < count; i++) input[i] = positions[(start + i) / stride % positions.Length];
            }
            evaluator.Run(count);
            evaluator.Output(0)[..count].CopyTo(values.AsSpan(start));
        }
        return values;
    }

    private static double[] Contract(double[] values, int[] shape, int axis, double[][] rows) =>
        Contraction.Along(values, shape, axis, rows.Length, i => rows[i]);
}
