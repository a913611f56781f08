using Caustic.Formulas.Evaluation;
using Caustic.Numerics.Grids;

namespace Caustic.Engines.Quantum.Analog;

/// <summary>Several modes. A state is one amplitude for each product of their basis functions, in C order.</summary>
internal sealed class ModeRegister(ModeBasis[] modes)
{
    public ModeBasis[] Modes => modes;
    public int[] Shape { get; } = Array.ConvertAll(modes, mode => mode.Count);
    public int Count { get; } = modes.Aggregate(1, (count, mode) => checked(count * mode.Count));

    /// <summary>The nodes on which <see cref="Project"/> takes a wave function.</summary>
    public Grid Samples => new(Array.ConvertAll(modes, mode => mode.Samples));

    public int Stride(int axis) => Shape.Skip(axis + 1).Aggregate(1, (stride, count) => stride * count);

    /// <summary>The amplitudes of a wave function.</summary>
    public double[] Project(double[] samples)
    {
        int[] shape = Samples.Shape;
        double[] values = samples;
        for (int axis = 0; axis < modes.Length; axis++)
        {
            ModeBasis mode = modes[axis];
            if (mode is PlaneWaves)
            {
                // Each basis function is 0 at every sample but its own.
                double rootSpacing = Math.Sqrt(mode.Samples.Spacing);
                values = Array.ConvertAll(values, value => value * rootSpacing);
            }
            else
            {
                values = ContractAxis(values, shape, axis, TrapezoidProjection(mode));
            }
        }
        return values;
    }

    /// <summary>The wave function at every product of these coordinates.</summary>
    public double[] Evaluate(double[] state, IReadOnlyList<double[]> coordinates)
    {
        double[][][] rows = [.. modes.Select((mode, axis) => Array.ConvertAll(coordinates[axis], mode.Row))];
        return Contract(state, rows);
    }

    /// <summary>Applies a matrix, given as its rows, along every axis; the one with the fewest rows first.</summary>
    public double[] Contract(double[] state, double[][][] rows)
    {
        int[] shape = [.. Shape];
        foreach (int axis in Enumerable.Range(0, modes.Length).OrderBy(axis => rows[axis].Length))
            state = ContractAxis(state, shape, axis, rows[axis]);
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
            for (int axis = 0; axis < modes.Length; axis++)
            {
                Span<double> input = evaluator.Input(axis + 1);
                double[] positions = modes[axis].Positions;
                int stride = Stride(axis);
                for (int i = 0; i < count; i++) input[i] = positions[(start + i) / stride % positions.Length];
            }
            evaluator.Run(count);
            evaluator.Output(0)[..count].CopyTo(values.AsSpan(start));
        }
        return values;
    }

    /// <summary>Row j integrates samples against basis function j.</summary>
    private static double[][] TrapezoidProjection(ModeBasis mode)
    {
        double[][] basisAtSamples = Array.ConvertAll(mode.Samples.Coordinates(), mode.Row);
        double[] RowOf(int j) => Array.ConvertAll(basisAtSamples, basis => basis[j] * mode.Samples.Spacing);
        return [.. Enumerable.Range(0, mode.Count).Select(RowOf)];
    }

    /// <summary>The shape is changed to that of the result.</summary>
    private static double[] ContractAxis(double[] values, int[] shape, int axis, double[][] rows) =>
        Contraction.Along(values, shape, axis, rows.Length, i => rows[i]);
}
