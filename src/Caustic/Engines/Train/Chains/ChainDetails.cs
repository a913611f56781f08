using Caustic.Formulas;
using Caustic.Formulas.Intervals;
using Caustic.Numerics.Intervals;

namespace Caustic.Engines.Train.Chains;

/// <summary>The finest details of a chain's formulas, by interval arithmetic, so that no nodes step over one.</summary>
/// <param name="OfInitial">For each site, the least width in S0; +∞ if it has no detail.</param>
/// <param name="OfCost">The same in W.</param>
/// <param name="InTime">The same along t.</param>
internal sealed record ChainDetails(double[] OfInitial, double[] OfCost, double InTime)
{
    /// <param name="chain">The formulas.</param>
    /// <param name="negligible">A detail that changes S by less than this is left out.</param>
    public static ChainDetails Of(Chain chain, double negligible)
    {
        double inTime = double.PositiveInfinity;
        var known = new Dictionary<(LocalTerm, Interval, Interval), FormulaScales>();
        Interval RangeOf(int site) => new(chain.Sites[site].Lower, chain.Sites[site].Upper);

        double[] WidthsOf(ChainFormula formula, double lowest)
        {
            double[] widths = Array.ConvertAll(chain.Sites, _ => double.PositiveInfinity);
            for (int site = 0; site < widths.Length; site++)
            {
                int next = Math.Min(site + 1, widths.Length - 1);
                foreach (LocalTerm term in new[] { formula.Sites[site], formula.Bonds[site] })
                {
                    if (term.Formula.Degree(Kind.X) <= 2 && !term.Formula.Has(Kind.T)) continue;
                    if (!known.TryGetValue((term, RangeOf(site), RangeOf(next)), out FormulaScales? scales))
                    {
                        Interval[] box = [new(0, chain.Time), RangeOf(site), RangeOf(next)];
                        scales = FormulaScales.Of(term.Formula, LocalTerm.Variables, box, lowest);
                        known[(term, box[1], box[2])] = scales;
                    }
                    inTime = Math.Min(inTime, scales.Finest(0));
                    widths[site] = Math.Min(widths[site], scales.Finest(1));
                    widths[next] = Math.Min(widths[next], scales.Finest(2));
                }
            }
            return widths;
        }

        double[] ofInitial = WidthsOf(chain.Initial, negligible);
        double[] ofCost = WidthsOf(chain.Cost, negligible / chain.Time);
        return new ChainDetails(ofInitial, ofCost, inTime);
    }
}
