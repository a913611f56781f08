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
    /// These controls with one of them, or all, disturbed: the way out of a minimum that is right on most axes.
    /// </summary>
    public double[][] Perturbations(double[] controls)
    {
        double rootMeanSquare = Math.Sqrt(controls.Sum(q => q * q) / controls.Length);
        var starts = new double[Count][];
        for (int i = 0; i < Count; i++)
        {
            // The sizes go round ½, 1, 2 and 4 times that of the controls.
            double[] disturbance = Draw(rootMeanSquare * Math.Pow(2, i % 4 - 1), isCurved: true);
            int chosenControl = random.Next(controlCount);
            starts[i] = [.. controls];
            for (int j = 0; j < controls.Length; j++)
            {
                if (i < WholePerturbations || j % controlCount == chosenControl) starts[i][j] += disturbance[j];
            }
        }
        return starts;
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
