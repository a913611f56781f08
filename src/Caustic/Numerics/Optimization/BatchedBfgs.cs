using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using Caustic.Numerics.Randomness;
using Caustic.Numerics.Vectors;

namespace Caustic.Numerics.Optimization;

/// <summary>
/// BFGS for unknowns of about unit size, with each gradient by forward differences and each line
/// search done as one block of trials. It converges onto kinks too, as Lewis and Overton observed,
/// provided that each step ends beyond the kink that it meets.
/// </summary>
internal sealed class BatchedBfgs
{
    /// <summary>Rounding: √ε balances a forward difference's truncation against its rounding.</summary>
    private const double DifferenceStep = 1e-8;

    /// <summary>Empirical: a random move that leaves a kink by many differencing steps.</summary>
    private const double Perturbation = 1e-5;

    /// <summary>Empirical: the length of the first quasi-Newton step.</summary>
    private const double FirstStepLength = 0.3;

    /// <summary>The longest trial, in quasi-Newton steps. None moves an unknown by more than 1.</summary>
    private const double MaxLength = 16;

    /// <summary>
    /// Empirical: a step whose directional derivative keeps this fraction has stopped short of a kink.
    /// </summary>
    private const double CurvatureFraction = 0.7;

    /// <summary>Rounding: s·y below this fraction of |s||y| is within the error of the differences.</summary>
    private const double MinCurvatureCosine = 1e-8;

    /// <summary>Empirical: the iterations over which gains are added up, to judge convergence.</summary>
    private const int SmoothPatience = 4;

    /// <summary>The same once a kink has been met, where convergence is only linear.</summary>
    private const int KinkedPatience = 20;

    private const int TrialsPerSearch = 32;

    private readonly IObjective objective;
    private readonly double[] point;
    private readonly double[] direction;
    private readonly InverseHessian inverseHessian;
    private readonly double[] lengths = new double[TrialsPerSearch];

    /// <summary>The value and the gradient at the point.</summary>
    private Evaluation current;
    private bool hasMetKink;

    private BatchedBfgs(IObjective objective, double[] start)
    {
        this.objective = objective;
        point = [.. start];
        direction = new double[start.Length];
        inverseHessian = new InverseHessian(start.Length);
    }

    private int MaxIterations => 150 + 6 * point.Length;

    /// <summary>
    /// Moves the unknowns downhill until a run of iterations gains less than the precision, and returns the value.
    /// </summary>
    public static double Minimise(
        IObjective objective, double[] unknowns, double precision, CancellationToken cancellation) =>
        new BatchedBfgs(objective, unknowns).Run(unknowns, precision, cancellation);

    private double Run(double[] best, double precision, CancellationToken cancellation)
    {
        current = Differentiate(0);
        double gradientNorm = TensorPrimitives.Norm<double>(current.Gradient);
        bool canDescend = gradientNorm > 0;
        if (!canDescend) return current.Value;
        inverseHessian.Reset(FirstStepLength / gradientNorm);

        var random = new RandomStream(0);
        List<double> leastValues = [current.Value];
        for (int iteration = 0; iteration < MaxIterations && double.IsFinite(current.Value); iteration++)
        {
            cancellation.ThrowIfCancellationRequested();
            if (objective.IsOutOfTime) break;

            inverseHessian.NewtonDirection(current.Gradient, direction);
            double largestMove = Math.Abs(TensorPrimitives.MaxMagnitude<double>(direction));
            if (!double.IsFinite(largestMove)) break;

            if (!TryStep(longest: Math.Min(MaxLength, 1 / largestMove)))
            {
                // Differences taken right on a kink mix its sides, so step off it.
                for (int i = 0; i < point.Length; i++) point[i] = best[i] + Perturbation * random.Uniform(-1, 1);
                current = Differentiate(0);
            }

            if (current.Value < leastValues[^1]) point.CopyTo(best, 0);
            leastValues.Add(Math.Min(leastValues[^1], current.Value));
            int patience = hasMetKink ? KinkedPatience : SmoothPatience;
            if (leastValues.Count > patience && leastValues[^(patience + 1)] - leastValues[^1] <= precision) break;
        }
        return leastValues[^1];
    }

    /// <summary>Searches along the direction and moves, unless no trial is lower.</summary>
    private bool TryStep(double longest)
    {
        // The lengths fall by half octaves for the first half of the trials, and then by octaves.
        const int Half = TrialsPerSearch / 2;
        for (int i = 0; i < TrialsPerSearch; i++)
        {
            double octaves = i < Half ? i / 2.0 : i - Half / 2;
            lengths[i] = longest * Math.Pow(2, -octaves);
        }
        ReadOnlySpan<double> values = EvaluateLengths();
        int lowest = TensorPrimitives.IndexOfMin(values);
        double gain = current.Value - values[lowest];
        bool isLower = gain > 0;
        if (!isLower) return false;

        double length = lengths[lowest];
        Evaluation next = Differentiate(length);
        double derivativeBefore = TensorPrimitives.Dot<double>(current.Gradient, direction);
        double derivativeAfter = TensorPrimitives.Dot<double>(next.Gradient, direction);
        if (lowest > 0 && derivativeAfter < CurvatureFraction * derivativeBefore)
        {
            // The next longer trial was higher, so a kink lies between. Half the gain is spent to cross it.
            hasMetKink = true;
            length = LongestBelow(current.Value - gain / 2, length, lengths[lowest - 1]);
            next = Differentiate(length);
        }
        Move(length, next);
        return true;
    }

    [MethodImpl(Simd.Hot)]
    private void Move(double length, Evaluation next)
    {
        double[] step = direction;
        TensorPrimitives.Multiply(direction, length, step);
        TensorPrimitives.Add(point, step, point);

        double[] gradientChange = current.Gradient;
        TensorPrimitives.Subtract(next.Gradient, current.Gradient, gradientChange);
        current = next;

        double curvature = TensorPrimitives.Dot<double>(step, gradientChange);
        double leastCurvature =
            MinCurvatureCosine * TensorPrimitives.Norm<double>(step) * TensorPrimitives.Norm<double>(gradientChange);
        if (curvature > leastCurvature) inverseHessian.Update(step, length: 1, gradientChange, curvature);
    }

    /// <summary>The longest step between two lengths whose value is still below a level.</summary>
    private double LongestBelow(double level, double shorter, double longer)
    {
        for (int i = 0; i < TrialsPerSearch; i++) lengths[i] = shorter + (longer - shorter) * i / TrialsPerSearch;
        ReadOnlySpan<double> values = EvaluateLengths();
        int last = TrialsPerSearch - 1;
        while (last > 0 && values[last] > level) last--;
        return lengths[last];
    }

    [MethodImpl(Simd.Hot)]
    private ReadOnlySpan<double> EvaluateLengths()
    {
        for (int i = 0; i < point.Length; i++)
        {
            Span<double> trials = objective.Trials[i].AsSpan(0, TrialsPerSearch);
            TensorPrimitives.Multiply(lengths, direction[i], trials);
            TensorPrimitives.Add(trials, point[i], trials);
        }
        return objective.Evaluate(TrialsPerSearch);
    }

    /// <summary>The value some way along the direction, and its differences; 0 for those that meet a wall.</summary>
    [MethodImpl(Simd.Hot)]
    private Evaluation Differentiate(double length)
    {
        // In each block, trial i moves unknown first + i, and the last trial moves none.
        const int UnknownsPerBlock = IObjective.BlockSize - 1;
        double value = 0;
        var gradient = new double[point.Length];
        for (int first = 0; first < point.Length; first += UnknownsPerBlock)
        {
            int count = Math.Min(UnknownsPerBlock, point.Length - first);
            for (int i = 0; i < point.Length; i++)
                objective.Trials[i].AsSpan(0, count + 1).Fill(point[i] + length * direction[i]);
            for (int i = 0; i < count; i++) objective.Trials[first + i][i] += DifferenceStep;

            ReadOnlySpan<double> values = objective.Evaluate(count + 1);
            value = values[count];
            for (int i = 0; i < count; i++)
            {
                double difference = values[i] - value;
                gradient[first + i] = double.IsFinite(difference) ? difference / DifferenceStep : 0;
            }
        }
        return new Evaluation(value, gradient);
    }

    private readonly record struct Evaluation(double Value, double[] Gradient);
}
