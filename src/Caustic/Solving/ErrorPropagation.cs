using Caustic.Formulas.Evaluation;

namespace Caustic.Solving;

internal static class ErrorPropagation
{
    /// <summary>Formulas of uncertain inputs. Each input moves by its error both ways, which also sees a jump such as sign(p).</summary>
    public static Estimate[] Through(Tape formulas, IReadOnlyList<Estimate> inputs)
    {
        if (formulas.Outputs.Length == 0) return [];
        double[] at = [.. inputs.Select(input => input.Value ?? double.NaN)];
        double[] values = formulas.Evaluate(at), errors = Array.ConvertAll(values, value => 1e-15 * Math.Abs(value));
        for (int i = 0; i < at.Length; i++)
        {
            if (inputs[i] is not { Value: { } centre, Error: > 0 and var error }) continue;
            at[i] = centre + error;
            double[] above = formulas.Evaluate(at);
            at[i] = centre - error;
            double[] below = formulas.Evaluate(at);
            at[i] = centre;
            for (int j = 0; j < errors.Length; j++)
                errors[j] += double.MaxNumber(Math.Abs(above[j] - values[j]), Math.Abs(below[j] - values[j]));
        }

        // A comparison would swallow the NaN that stands for a missing input, so ask the formula what it uses.
        return [.. values.Select((value, j) =>
            Missing(formulas, j, inputs) ?? Estimate.Of(double.IsFinite(value) ? value : double.NaN, errors[j]))];
    }

    private static Estimate? Missing(Tape formulas, int output, IReadOnlyList<Estimate> inputs)
    {
        if (inputs.All(input => input.Value is not null)) return null;
        HashSet<int> used = [formulas.Outputs[output]];
        foreach (Tape.Step step in formulas.Steps.Reverse())
            if (used.Contains(step.Target)) used.UnionWith(step.Sources);
        return inputs.Where((input, slot) => input.Value is null && used.Contains(slot)).FirstOrDefault();
    }
}
