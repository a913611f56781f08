using System.Net;
using System.Text;

namespace Caustic.Cli.Plots;

/// <summary>One time of a picture, for a page.</summary>
/// <param name="Label">Such as "t = 0.5".</param>
/// <param name="Draw">It is drawn only if a page is written.</param>
internal sealed record Frame(string Label, Func<Figure> Draw);

/// <summary>
/// A slider through a picture's times that needs no script. Its stops are radio buttons, which take clicks and the
/// arrow keys. The style sheet shows the frame of the stop under the pointer, or else of the one that is set.
/// </summary>
internal static class TimeSlider
{
    public const int MaxFrames = 51;

    private const string Style = """
        .slider { overflow: visible }
        .track { display: flex; border: 0; margin: 0; padding: 0; min-width: 0; height: 2em; cursor: ew-resize;
            background: linear-gradient(#bbb, #bbb) center / 100% 4px no-repeat }
        .track label { flex: 1; min-width: 0; position: relative; cursor: inherit }
        .track input { appearance: none; position: absolute; left: 50%; top: 50%; transform: translate(-50%, -50%);
            margin: 0; width: 2px; height: 10px; background: #888; pointer-events: none }
        .track:not(:hover) input:checked, .track label:hover input
            { width: 18px; height: 18px; border-radius: 50%; background: #0072b2; z-index: 1 }
        .frames figure { display: none; margin: 0 }
        .frames figcaption { text-align: center; font-weight: bold }
        .frames img { display: block; margin: auto }
        """;

    /// <summary>Empty if there is only one time.</summary>
    public static string Of(IReadOnlyList<Frame> frames)
    {
        if (frames.Count < 2) return "";

        StringBuilder rules = new(), stops = new(), figures = new();
        foreach ((int index, Frame frame) in frames.Index())
        {
            string nth = $":nth-child({index + 1})";
            rules.Append($".track:not(:hover):has(label{nth} :checked) + .frames figure{nth},\n")
                .Append($".track:has(label{nth}:hover) + .frames figure{nth} {{ display: block }}\n");

            string label = WebUtility.HtmlEncode(frame.Label);
            string state = index == frames.Count - 1 ? " checked" : "";
            stops.Append($"<label><input type=\"radio\" name=\"time\" aria-label=\"{label}\"{state}></label>\n");

            Figure figure = frame.Draw();
            figures.Append($"<figure><figcaption>{label}</figcaption><img alt=\"The solution at {label}\" ")
                .Append($"width=\"{figure.Width:0}\" src=\"data:image/webp;base64,")
                .Append(Convert.ToBase64String(figure.Webp()))
                .Append("\"></figure>\n");
        }

        return $"""
            <h2>Through time</h2>
            <style>
            {Style}
            {rules}</style>
            <p>Move along the slider, and click to stay at a time. The arrow keys then step.</p>
            <div class="slider">
            <fieldset class="track" aria-label="time">
            {stops}</fieldset>
            <div class="frames">
            {figures}</div>
            </div>
            """;
    }
}
