using MathNet.Numerics.LinearAlgebra;
using static Caustic.Studies.Calibration.FileText;
using static Caustic.Studies.Calibration.RandomIngredients;

namespace Caustic.Studies.Calibration;

/// <summary>
/// The plant ẋ = Ax + Bᵀu, at the running cost (|u|² + |Cx|²)/2 and the final cost |Fx|²/2. Then S = x·Px/2, and P
/// follows Riccati's equation P′ = CᵀC + AᵀP + PA − PBᵀBP from FᵀF.
/// </summary>
internal sealed record LinearQuadratic(double[][] A, double[][] B, double[][] C, double[][] F, double Time)
{
    /// <summary>From rounding, over some hundred steps.</summary>
    private const double RelativeAccuracy = 1e-10;

    // Over a step of this size, relative to the generator's norm, so many terms of its exponential reach rounding.
    private const double StepNorm = 0.5;
    private const int TaylorTerms = 16;

    /// <summary>In the plane, with cross terms in H and the costs. A plant makes H couple x and p.</summary>
    public static LinearQuadratic WithCrossTerms(RandomIngredients random, bool hasPlant)
    {
        double[][] Factor() => [[random.Uniform(0.6, 1.4), random.Uniform(-1, 1)], [0, random.Uniform(0.6, 1.4)]];
        double[][] plant = Repeat(2, () => Repeat(2, () => hasPlant ? random.Uniform(-1, 1) : 0));
        double[][] running = random.OneOf(Factor(), [[1, 0]]);
        return new LinearQuadratic(plant, Factor(), running, Factor(), random.LogUniform(0.3, 1.5));
    }

    /// <summary>Inverted pendulums, each linked to the one before. The first has a motor, and others may.</summary>
    public static LinearQuadratic Unstable(RandomIngredients random, int pendulums, double maxTime)
    {
        int dimension = 2 * pendulums;
        double[] Unit(int axis) => [.. Enumerable.Range(0, dimension).Select(k => k == axis ? 1.0 : 0)];

        var plant = new List<double[]>();
        var motors = new List<double[]>();
        for (int angle = 0; angle < dimension; angle += 2)
        {
            var acceleration = new double[dimension];
            acceleration[angle] = random.LogUniform(0.5, pendulums == 1 ? 4 : 12);
            if (angle > 0) acceleration[angle - 2] = random.Uniform(1, 3);
            plant.AddRange(Unit(angle + 1), acceleration);
            if (angle == 0 || random.Chance(0.7)) motors.Add(Unit(angle + 1));
        }

        double[][] identity = [.. Enumerable.Range(0, dimension).Select(Unit)];
        return new LinearQuadratic([.. plant], [.. motors], identity, identity, random.LogUniform(1, maxTime));
    }

    /// <summary>A plant with random entries, which is most often unstable, and with full control.</summary>
    public static LinearQuadratic Dense(RandomIngredients random, int dimension)
    {
        double[] Row(int i) =>
            [.. Enumerable.Range(0, dimension).Select(k => k == i ? 1 : k > i ? random.Uniform(-0.5, 0.5) : 0)];
        double[][] Factor() => [.. Enumerable.Range(0, dimension).Select(Row)];
        double[][] plant = Repeat(dimension, () => Repeat(dimension, () => random.Uniform(-1, 1)));
        return new LinearQuadratic(plant, Factor(), Factor(), Factor(), random.LogUniform(0.5, 6));
    }

    public Exercise ToExercise(RandomIngredients random)
    {
        Matrix<double> curvature = FinalCurvature();
        double Truth(double[] x)
        {
            Vector<double> position = Vector<double>.Build.Dense(x);
            return position * (curvature * position) / 2;
        }

        string drift = SumOverAxes(A.Length, k => $"p{k + 1}*{Combination(A[k], "x")}");
        string hamiltonian = $"{HalfSquares(B, "p")} - ({drift}) - {HalfSquares(C, "x")}";
        double[][] points = random.Points(A.Length)[..2];
        double size = Math.Max(1, Math.Round(points.Max(Truth)));
        return Exercise.Of(hamiltonian, HalfSquares(F, "x"), Time, points, Truth) with
        {
            Minimum = () => 0,
            Size = size,
            Accuracy = RelativeAccuracy * size,
        };
    }

    /// <summary>P at the final time. The characteristics are linear, and carry the plane p = Px exactly.</summary>
    public Matrix<double> FinalCurvature()
    {
        int n = A.Length;
        Matrix<double> plant = Matrix<double>.Build.DenseOfRowArrays(A);
        Matrix<double> generator = (-plant).Append(Gram(B)).Stack(Gram(C).Append(plant.Transpose()));
        int steps = (int)Math.Ceiling(Time * generator.InfinityNorm() / StepNorm);

        Matrix<double> term = Matrix<double>.Build.DenseIdentity(2 * n);
        Matrix<double> flow = term;
        for (int power = 1; power <= TaylorTerms; power++)
        {
            term = term * generator * (Time / steps / power);
            flow += term;
        }

        Matrix<double> curvature = Gram(F);
        for (int step = 0; step < steps; step++)
        {
            Matrix<double> carried = flow * Matrix<double>.Build.DenseIdentity(n).Stack(curvature);
            curvature = carried.SubMatrix(n, n, 0, n) * carried.SubMatrix(0, n, 0, n).Inverse();
        }
        return curvature;
    }

    private static Matrix<double> Gram(double[][] rows)
    {
        Matrix<double> factor = Matrix<double>.Build.DenseOfRowArrays(rows);
        return factor.TransposeThisAndMultiply(factor);
    }

    private static string HalfSquares(double[][] rows, string variable) =>
        $"({SumOverAxes(rows.Length, i => $"{Combination(rows[i], variable)}^2")})/2";
}
