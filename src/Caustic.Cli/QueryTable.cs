using Caustic.Studies;
using static Caustic.Cli.Display;

namespace Caustic.Cli;

/// <summary>A study's queries to the block encoding, beside the paper's lemmas.</summary>
internal static class QueryTable
{
    /// <summary>In the order of <see cref="QueryCost.Figures"/>.</summary>
    private static readonly string[] Labels =
        ["counted", "amplified", "α_A", "μ", "Lemma 8", "Corollary 9", "Lemma 24", "Lemma 25"];

    public static TextTable Of(string key, QueryFit fit)
    {
        var table = new TextTable("Queries to the block encoding, and the paper's bounds on them once amplified",
            [key, .. Labels]);
        foreach (ConvergenceStudy.Row row in fit.Rows)
            table.Add([Show(row.Value), .. row.Queries!.Figures.Values.Select(figure => $"{figure:G4}")]);

        table.Add(["exponent", .. fit.Exponents.Values.Select(Exponent)]);
        if (fit.ExponentInAlpha is { } inAlpha) table.Add("exponent in α_A", Exponent(inAlpha));
        return table;
    }

    /// <summary>Adding 0 turns −0 into 0.</summary>
    private static string Exponent(double power) => double.IsNaN(power) ? "" : $"{Math.Round(power, 2) + 0.0:0.00}";
}
