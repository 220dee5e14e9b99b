"""Tells whether a line of MATLAB that cannot be followed is sure to leave Dynare's inputs alone.

A function that is not known may be the user's own, and may change anything.
"""

import re
from collections.abc import Callable

from cgelang.dynare.replay.matlab_functions import MATLAB_FUNCTIONS

_REPORTING = """
    addpath annotation area assert axes axis bar beep box cla clc clear clearvars clf close colorbar colormap datetick
    diary disp display drawnow dyntable error fclose figure fopen format fprintf gca gcf get grid hold legend line
    linkaxes mkdir more nexttile orient pause pkg plot plot3 print printf rng save saveas savefig scatter semilogy set
    sgtitle skipline stairs subplot surf text tic tiledlayout title toc warning xlabel xlim xline xlswrite csvwrite
    xticks ylabel ylim yline yticks yyaxis zlabel writetable writematrix model_diagnostics graphics_toolkit
    global
    send_endogenous_variables_to_workspace send_exogenous_variables_to_workspace
"""
_WITHOUT_EFFECT = """
    all any array2table cat cell cell2mat char clock conv corr cov cputime date dates datestr deal deblank det
    diag diff double dseries dynare_version eig exist eye fieldnames filesep filter fminbnd fminsearch fsolve fullfile
    fzero get_param_by_name horzcat imag int2str interp1 inv isequal isfield isfinite isinf isnan isoctave
    isreal kron log2 logical lower mat2str median norm norminv num2cell num2str optimoptions optimset polyfit polyval
    power pwd rand randi randn rank real rem reshape roots sort spline sprintf squeeze std str2double strcat strcmpi
    strfind string strjoin strrep strtrim struct strvcat table unique upper var vertcat csvread dlmread importdata
    readmatrix readtable xlsread end M_ oo_ options_ ys0_ ex0_ ans
"""
_HARMLESS = frozenset((*_REPORTING.split(), *_WITHOUT_EFFECT.split(), *MATLAB_FUNCTIONS))
_STRING = re.compile(r"""(?<![\w)\]}.'])'(?:[^']|'')*'|"[^"]*\"""")
_NAME = re.compile(r"(?<![\w.])[A-Za-z_]\w*")
_HIDDEN_EFFECT = re.compile(r"^!|\+\+|--$|^--|(?<![<>=~!])=(?!=)")  # a shell command, or an assignment
_WORDS_AS_ARGUMENTS = re.compile(r"(\w+)\s+[\w'\"./\\-]")  # as in `close all`


def doubtful_name(text: str, is_value: Callable[[str], bool]) -> str | None:
    """The first name in some MATLAB that is neither a value nor a function without effect on the simulation."""
    if (command := _WORDS_AS_ARGUMENTS.match(text)) and command[1] in _REPORTING.split():
        return None
    bare = _STRING.sub(" ", text)
    if hidden := _HIDDEN_EFFECT.search(bare):
        return hidden[0]
    own_arguments = _NAME.findall(" ".join(re.findall(r"@\s*\(([^()]*)\)", bare)))
    names = (name for name in _NAME.findall(bare) if name not in _HARMLESS and name not in own_arguments)
    return next((name for name in names if not is_value(name)), None)
