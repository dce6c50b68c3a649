-- Copy this file to ~/.config/nvim/plugin/. It needs Neovim 0.7 or later, and `bsdec` on the PATH.
-- To run the server another way, set vim.g.bsdec_command, for example to { "npx", "bsdec", "lsp" }.
local group = vim.api.nvim_create_augroup("bsdec", { clear = true })

vim.api.nvim_create_autocmd({ "BufRead", "BufNewFile" }, {
  group = group,
  pattern = "*.bsde",
  callback = function(event)
    vim.bo[event.buf].filetype = "bsde"
  end,
})

-- Only for Neovim 0.7, which has no vim.lsp.start to share one server among buffers.
local client

vim.api.nvim_create_autocmd("FileType", {
  group = group,
  pattern = "bsde",
  callback = function(event)
    vim.bo[event.buf].commentstring = "# %s"
    vim.bo[event.buf].omnifunc = "v:lua.vim.lsp.omnifunc"
    local config = { name = "bsdec", cmd = vim.g.bsdec_command or { "bsdec", "lsp" } }
    if vim.lsp.start then
      vim.lsp.start(config)
      return
    end
    if not client or vim.lsp.client_is_stopped(client) then
      client = vim.lsp.start_client(config)
    end
    if client then
      vim.lsp.buf_attach_client(event.buf, client)
    end
  end,
})
