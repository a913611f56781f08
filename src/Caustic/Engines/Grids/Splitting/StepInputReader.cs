using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using Caustic.Formulas.Evaluation;
using Caustic.Numerics.Interpolation;
using Caustic.Numerics.Vectors;

namespace Caustic.Engines.Grids.Splitting;

/// <summary>One thread's way to read a step's input at a block of points: fill the positions, then read.</summary>
/// <param name="input">What is read.</param>
/// <param name="exact">Otherwise there is no gradient, and values between nodes are only multilinear.</param>
internal sealed class StepInputReader(StepInput input, bool exact) : IDisposable
{
    private const int Block = Evaluator.Block;

    private readonly Evaluator formula = input.Data.TapeFor(withInitial: input.IsFormula, withGradient: exact).Rent();
    private readonly Interpolant? nodes = input.Nodes is null ? null : new Interpolant(input.Grid, input.Nodes);

    /// <summary>
    /// The nodes' part and the formula's together: a block of values, then one for each axis's derivative.
    /// </summary>
    private readonly double[] sums = new double[input.IsFormula ? 0 : (input.Grid.Dimension + 1) * Block];

    public ReadOnlySpan<double> Values => Result(0);

    /// <summary>The slope of the wall around S0's finite part at each position, if it has one.</summary>
    public Span<double> WallSlopes => formula.Input(input.Data.WallSlopeInput);

    public Span<double> Position(int axis) => formula.Input(axis);

    public ReadOnlySpan<double> Gradient(int axis) => Result(1 + axis);

    /// <summary>Sets one coordinate of the positions to the feet x − h·v of paths that end at one point.</summary>
    public void PlaceFeet(int axis, double x, double h, ReadOnlySpan<double> velocities)
    {
        Span<double> position = Position(axis)[..velocities.Length];
        position.Fill(x);
        TensorPrimitives.MultiplyAdd(velocities, -h, position, position);
    }

    [MethodImpl(Simd.Hot)]
    public void Read(int count)
    {
        CompiledData data = input.Data;
        formula.Input(data.TimeInput)[..count].Fill(input.Time);
        formula.Input(data.WeightInput)[..count].Fill(input.PotentialWeight);
        if (!exact) WallSlopes[..count].Fill(CompiledData.MaxWallSlope);
        formula.Run(count);
        if (nodes is null) return;

        int dimension = data.Dimension;
        double[] meanGradient = data.MeanGradient;
        Span<double> x = stackalloc double[dimension];
        Span<double> gradient = stackalloc double[dimension];
        for (int i = 0; i < count; i++)
        {
            double value = formula.Output(0)[i];
            for (int k = 0; k < dimension; k++)
            {
                double coordinate = formula.Input(k)[i];
                x[k] = coordinate;
                value += meanGradient[k] * coordinate;
            }
            sums[i] = value + (exact ? nodes.At(x, gradient) : nodes.Linear(x));
            if (!exact) continue;

            for (int k = 0; k < dimension; k++)
                sums[(1 + k) * Block + i] = gradient[k] + meanGradient[k] + formula.Output(1 + k)[i];
        }
    }

    public void Dispose() => formula.Dispose();

    private ReadOnlySpan<double> Result(int index) =>
        nodes is null ? formula.Output(index) : sums.AsSpan(index * Block, Block);
}
