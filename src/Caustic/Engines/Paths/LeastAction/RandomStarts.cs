using System.Numerics.Tensors;
using Caustic.Numerics.Randomness;

namespace Caustic.Engines.Paths.LeastAction;

/// <summary>Draws the controls that descents start from. Its constants are empirical, and enter no error.</summary>
internal sealed class RandomStarts(PathDiscretisation discretisation, ActionIntegrator integrator, RandomStream random)
{
    /// <summary>The starts in one draw.</summary>
    public const int Count = 32;

    private const int CandidatesPerStart = Rows.Lanes / Count;

    // Sizes range from this far below the least natural scale of a control to this far above the greatest.
    private const double MinSizeFactor = 0.03;
    private const double MaxSizeFactor = 8;

    // A natural scale outside this range says nothing.
    private const double MinScale = 1e-6;
    private const double MaxScale = 1e6;

    /// <summary>So many perturbations change every control; each of the others changes one.</summary>
    private const int WholePerturbations = Count / 4;

    // The perturbations' sizes go round so many values, each this much smaller, from a multiple of the controls' own.
    private const int PerturbationSizes = 8;
    private const double PerturbationRatio = 2.2;
    private const double MaxPerturbation = 4;

    // Far controls are tried in so many batches, with sizes up to this, and the best few are kept.
    private const int FarBatches = 4;
    private const double MaxFarSize = 1e9;
    private const int FarStarts = 4;

    // A guide has up to so many pairs of starts, which go up to this far, in units where the box is about 2 long.
    private const int MaxGuidedPairs = 6;
    private const double MaxGuidedDistance = 2;

    private readonly int controlCount = discretisation.Dynamics.Controls;

    /// <summary>
    /// Controls of many sizes, since nothing says how far the best path goes. Each start is the best of a few
    /// candidates of about one size, and the very first candidate is the zero control.
    /// </summary>
    public double[][] Fresh(double width)
    {
        Array.Clear(integrator.Controls);
        integrator.Run(1, width);
        double[] gradientAtRest = integrator.ControlGradient.Lane(0, 0, discretisation.Variables);
        double rootMeanSquare = TensorPrimitives.Norm<double>(gradientAtRest) / Math.Sqrt(discretisation.Variables);

        // The natural scales: 1, the speed that covers a unit distance, and the momentum that the data ask for.
        double[] scales = [1, 1 / discretisation.Time, rootMeanSquare / discretisation.StepLength];
        scales = Array.FindAll(scales, scale => scale is > MinScale and < MaxScale);
        double minSize = MinSizeFactor * scales.Min();
        double maxSize = MaxSizeFactor * scales.Max();

        for (int lane = 1; lane < Rows.Lanes; lane++)
        {
            double size = minSize * Math.Pow(maxSize / minSize, (double)lane / Rows.Lanes);
            bool isCurved = lane / CandidatesPerStart % 2 == 1;
            integrator.Controls.SetLane(lane, Draw(size, isCurved));
        }
        integrator.Run(Rows.Lanes, width, withGradient: false);

        var starts = new double[Count][];
        for (int i = 0; i < Count; i++)
        {
            int bestLane = Enumerable.Range(i * CandidatesPerStart, CandidatesPerStart).MinBy(ActionOrInfinity);
            starts[i] = integrator.Controls.Lane(bestLane, 0, discretisation.Variables);
        }
        return starts;
    }

    /// <summary>
    /// Controls of enormous sizes whose action is below a bound. They show a term that takes over only far away.
    /// </summary>
    public double[][] Far(double width, double bound)
    {
        var found = new List<double[]>();
        for (int batch = 0; batch < FarBatches; batch++)
        {
            for (int lane = 0; lane < Rows.Lanes; lane += 2)
            {
                double size = Math.Pow(MaxFarSize, Math.Pow((lane + 2 * random.NextDouble()) / Rows.Lanes, 2));
                double[] controls = Draw(size, isCurved: batch % 2 == 1);
                integrator.Controls.SetLane(lane, controls);
                integrator.Controls.SetLane(lane + 1, Array.ConvertAll(controls, q => -q));
            }
            integrator.Run(Rows.Lanes, width, withGradient: false);

            // The nearest are the least likely to overflow.
            IEnumerable<int> low = Enumerable.Range(0, Rows.Lanes).Where(lane => integrator.Actions[lane] < bound);
            found.AddRange(
                low.Take(FarStarts).Select(lane => integrator.Controls.Lane(lane, 0, discretisation.Variables)));
        }
        return [.. found];
    }

    /// <summary>
    /// These controls with one of them, or all, disturbed: the way out of a minimum that is right on most axes, or
    /// that is a few ripples from the best.
    /// </summary>
    public double[][] Perturbations(double[] controls)
    {
        double rootMeanSquare = Math.Sqrt(controls.Sum(q => q * q) / controls.Length);
        var starts = new double[Count][];
        for (int i = 0; i < Count; i++)
        {
            double size = MaxPerturbation * rootMeanSquare / Math.Pow(PerturbationRatio, i % PerturbationSizes);
            double[] disturbance = Draw(size, isCurved: true);
            int chosenControl = random.Next(controlCount);
            starts[i] = [.. controls];
            for (int j = 0; j < controls.Length; j++)
            {
                if (i < WholePerturbations || j % controlCount == chosenControl) starts[i][j] += disturbance[j];
            }
        }
        return starts;
    }

    /// <summary>
    /// Starts that take some guides in turn. Each guide has one at rest, and if they are few, pairs that go opposite
    /// ways and ever further, into the basins of its well's other images.
    /// </summary>
    public double[][] ForGuides(int guides, double restingSize)
    {
        double[][] OneEach(double size) => [.. Enumerable.Range(0, guides).Select(_ => Draw(size, isCurved: false))];

        List<double[]> starts = [.. OneEach(restingSize)];
        int pairs = discretisation.Time > 0 ? Math.Min(MaxGuidedPairs, Count / guides) : 0;
        for (int pair = 1; pair <= pairs; pair++)
        {
            double[][] away = OneEach(MaxGuidedDistance * pair / pairs / discretisation.Time);
            starts.AddRange([.. away, .. away.Select(controls => Array.ConvertAll(controls, q => -q))]);
        }
        return [.. starts];
    }

    /// <summary>Random controls: a constant and, if curved, half a wave of a cosine over the whole time.</summary>
    public double[] Draw(double size, bool isCurved)
    {
        var amplitudes = new double[2 * controlCount];
        random.FillNormal(amplitudes);

        var controls = new double[discretisation.Variables];
        for (int step = 0; step < discretisation.Steps; step++)
        {
            double wave = isCurved ? double.CosPi((step + 0.5) / discretisation.Steps) : 0;
            for (int j = 0; j < controlCount; j++)
                controls[step * controlCount + j] = size * (amplitudes[j] + wave * amplitudes[controlCount + j]);
        }
        return controls;
    }

    private double ActionOrInfinity(int lane) =>
        double.IsNaN(integrator.Actions[lane]) ? double.PositiveInfinity : integrator.Actions[lane];
}
