using Caustic.Formulas.Evaluation;
using Caustic.Models;

namespace Caustic.Solving;

/// <summary>Errors of formulas whose inputs are estimates.</summary>
internal static class ErrorPropagation
{
    /// <summary>From rounding: what evaluating a formula adds, relative to its value.</summary>
    private const double RelativeRounding = 1e-15;

    /// <summary>Each input moves by its error both ways, which also sees a jump such as sign(p).</summary>
    public static Estimate[] Through(Tape formulas, IReadOnlyList<Estimate> inputs)
    {
        if (formulas.Outputs.Length == 0) return [];
        double[] centre = [.. inputs.Select(input => input.Value ?? double.NaN)];
        double[] values = formulas.Evaluate(centre);
        double[] errors = Array.ConvertAll(values, value => RelativeRounding * Math.Abs(value));
        for (int i = 0; i < centre.Length; i++)
        {
            if (inputs[i] is not { Value: not null, Error: > 0 }) continue;
            double[] above = formulas.Evaluate(Moved(centre, i, inputs[i].Error));
            double[] below = formulas.Evaluate(Moved(centre, i, -inputs[i].Error));
            for (int j = 0; j < errors.Length; j++)
                errors[j] += double.MaxNumber(Math.Abs(above[j] - values[j]), Math.Abs(below[j] - values[j]));
        }

        // An infinite value of a formula says nothing of what paths can reach.
        Estimate Result(double value, int output) =>
            Missing(formulas, output, inputs)
                ?? Estimate.Of(double.IsFinite(value) ? value : double.NaN, errors[output]);
        return [.. values.Select(Result)];
    }

    /// <summary>A minimum, with the report's functions at its place and the final time.</summary>
    public static MinimumResult Minimum(Model model, Estimate value, Estimate[] location)
    {
        var functions = Tape.OfTimeAndPosition(model.AtMinimum, model.Dimension);
        var time = new Estimate(model.Time, 0);
        return new MinimumResult(value, location, Through(functions, [time, .. location]));
    }

    /// <summary>
    /// The inputs that a feedback gives at ∇S, and their errors. Each component moves by its error both ways, which
    /// also sees a switch.
    /// </summary>
    public static (double[] Inputs, double[] Errors) ThroughFeedback(
        Func<double[], double[]> feedback, IReadOnlyList<Estimate> gradient)
    {
        double[] centre = [.. gradient.Select(component => component.Number())];
        double[] inputs = feedback(centre);
        var errors = new double[inputs.Length];
        for (int k = 0; k < centre.Length; k++)
        {
            double[] below = feedback(Moved(centre, k, -gradient[k].Error));
            double[] above = feedback(Moved(centre, k, gradient[k].Error));
            for (int j = 0; j < inputs.Length; j++)
                errors[j] += Math.Max(Math.Abs(below[j] - inputs[j]), Math.Abs(above[j] - inputs[j]));
        }
        return (inputs, errors);
    }

    private static double[] Moved(double[] centre, int input, double offset)
    {
        double[] moved = [.. centre];
        moved[input] += offset;
        return moved;
    }

    /// <summary>The first input without a number that an output uses. A comparison would swallow its NaN.</summary>
    private static Estimate? Missing(Tape formulas, int output, IReadOnlyList<Estimate> inputs)
    {
        if (inputs.All(input => input.Value is not null)) return null;
        HashSet<int> used = [formulas.Outputs[output]];
        foreach (Tape.Step step in formulas.Steps.Reverse())
            if (used.Contains(step.Target)) used.UnionWith(step.Sources);
        return inputs.Where((input, slot) => input.Value is null && used.Contains(slot)).FirstOrDefault();
    }
}
