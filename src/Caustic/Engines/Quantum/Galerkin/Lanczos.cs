using System.Numerics.Tensors;
using Caustic.Engines.Quantum.Linear;
using Caustic.Numerics.Intervals;
using Caustic.Numerics.Randomness;
using Caustic.Numerics.Vectors;

namespace Caustic.Engines.Quantum.Galerkin;

/// <summary>
/// The extreme eigenvalues of a Hermitian matrix, by Lanczos's method from a random start. They are approached from
/// within, to about 1/iterations² of their distance.
/// </summary>
internal static class Lanczos
{
    /// <summary>From rounding: a residual this small beside the entries means that the space is invariant.</summary>
    private const double Breakdown = 1e-10;

    private const int Bisections = 40;

    /// <param name="matrix">It acts on <paramref name="count"/> amplitudes and one more, which stays 0.</param>
    /// <param name="count">The size of the matrix.</param>
    /// <param name="iterations">At most.</param>
    public static Interval Spectrum(LaneOperator<Lanes128> matrix, int count, int iterations)
    {
        static Span<double> Numbers(ComplexLanes<Lanes128>[] vector) => SeriesStepper<Lanes128>.Numbers(vector);

        var previous = new ComplexLanes<Lanes128>[count + 1];
        var current = new ComplexLanes<Lanes128>[count + 1];
        var next = new ComplexLanes<Lanes128>[count + 1];
        new RandomStream(0).FillNormal(Numbers(current));
        current[^1] = default;

        List<double> diagonal = [], offDiagonal = [];
        double residual = TensorPrimitives.Norm(Numbers(current));
        double size = 0;
        while (diagonal.Count < iterations && residual > Breakdown * size)
        {
            TensorPrimitives.Divide(Numbers(current), residual, Numbers(current));
            offDiagonal.Add(diagonal.Count == 0 ? 0 : residual);
            matrix(current, next);
            diagonal.Add(TensorPrimitives.Dot(Numbers(current), Numbers(next)));

            TensorPrimitives.MultiplyAdd(Numbers(current), -diagonal[^1], Numbers(next), Numbers(next));
            TensorPrimitives.MultiplyAdd(Numbers(previous), -offDiagonal[^1], Numbers(next), Numbers(next));
            residual = TensorPrimitives.Norm(Numbers(next));
            size = Math.Max(size, Math.Abs(diagonal[^1]) + offDiagonal[^1] + residual);
            (previous, current, next) = (current, next, previous);
        }

        // By Sturm's sequence, as many eigenvalues lie below x as the matrix less x has negative pivots.
        int CountBelow(double x)
        {
            int negative = 0;
            double pivot = 1;
            for (int i = 0; i < diagonal.Count; i++)
            {
                pivot = diagonal[i] - x - offDiagonal[i] * offDiagonal[i] / pivot;
                if (pivot < 0) negative++;
            }
            return negative;
        }

        double Eigenvalue(int number)
        {
            double lower = -size, upper = size;
            for (int i = 0; i < Bisections; i++)
            {
                double middle = (lower + upper) / 2;
                if (CountBelow(middle) >= number) upper = middle;
                else lower = middle;
            }
            return upper;
        }
        return new Interval(Eigenvalue(1), Eigenvalue(diagonal.Count));
    }
}
